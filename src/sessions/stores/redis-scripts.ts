import { script as compile } from "./redis-client.ts";

// Every name is built from KEYS[1], the prefix, so a client's own `keyPrefix` reaches all of them.
// The time is the app's and lifetimes are relative, so the clock of the Redis server does not matter.
// An optional version arrives as "" or as "=VERSION".
const shared = `
local now = tonumber(ARGV[1])
local function record(key) return KEYS[1] .. 'v1:id:' .. key end
local function index(user) return KEYS[1] .. 'v1:user:' .. user end
local function current(key)
  local found = redis.call('HMGET', record(key), 'version', 'expires', 'user')
  return found[1] and tonumber(found[2]) > now and '=' .. found[1] or '', found[3]
end
local function remove(key, user)
  redis.call('DEL', record(key))
  if user then redis.call('ZREM', index(user), key) end
end
local function removeUpTo(user, expires)
  for _, key in ipairs(redis.call('ZRANGEBYSCORE', index(user), '-inf', expires)) do
    if redis.call('HGET', record(key), 'user') == user then redis.call('DEL', record(key)) end
  end
  redis.call('ZREMRANGEBYSCORE', index(user), '-inf', expires)
end
`;

const script = (body: string) => compile(shared + body);

export const read = script(`
if current(ARGV[2]) == '' then return {} end
local found = redis.call('HMGET', record(ARGV[2]), 'data', 'version', 'expires', 'user')
return { found[1], found[2], found[3], found[4] or nil }
`);

// HSET is the first change: a server that is out of memory refuses a script only until it has changed something.
export const write = script(`
local key, previous, version, expires, life, data, user = unpack(ARGV, 2)
local stored, owner = current(key)
-- A client that resends after a reconnect may find its own write.
if stored == '=' .. version then return 1 end
if stored ~= previous then return 0 end
redis.call('HSET', record(key), 'data', data, 'version', version, 'expires', expires)
if owner and owner ~= user then
  redis.call('HDEL', record(key), 'user')
  redis.call('ZREM', index(owner), key)
end
if user then redis.call('HSET', record(key), 'user', user) end
redis.call('PEXPIRE', record(key), life)
if user then
  redis.call('ZADD', index(user), expires, key)
  if redis.call('PTTL', index(user)) < tonumber(life) then redis.call('PEXPIRE', index(user), life) end
  removeUpTo(user, ARGV[1])
end
return 1
`);

export const remove = script(`
local stored, owner = current(ARGV[2])
if stored == '' or (ARGV[3] ~= '' and ARGV[3] ~= stored) then return 0 end
remove(ARGV[2], owner)
return 1
`);

export const revoke = script(`
removeUpTo(ARGV[2], '+inf')
return 1
`);
