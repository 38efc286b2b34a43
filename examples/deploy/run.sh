#!/bin/sh
# Runs one process on the given port. On SIGTERM it turns nginx away first, and only then stops the process.
set -a
. /etc/notes.env
NODE_ENV=production
PORT=${1:?Usage: run.sh PORT}
set +a

stopping=/var/lib/notes/$PORT.stopping
rm -f "$stopping"

# If this script is killed, the process dies with it and frees the port.
setpriv --pdeathsig KILL node --import tsx examples/notes/main.ts &
server=$!

stop() {
  touch "$stopping"
  sleep 1
  kill -TERM "$server"
  wait "$server"
  status=$?
  rm -f "$stopping"
  exit "$status"
}
trap stop TERM INT
wait "$server"
