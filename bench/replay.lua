-- Makes wrk send the requests on its standard input in turn, and end its output with a line of JSON.
local requests, last = {}, 0

function init()
  for length in io.lines() do
    requests[#requests + 1] = io.read(tonumber(length))
  end
end

function request()
  last = last % #requests + 1
  return requests[last]
end

function done(summary)
  local e = summary.errors
  print(string.format('{"requests":%d,"errors":%d}', summary.requests, e.connect + e.read + e.write + e.status + e.timeout))
end
