-- Runs the script in ARGV[1] and describes its outcome on one line.
local function escape(c) return ('\\%03d'):format(c:byte()) end
local function show(v, depth)
  local kind = type(v)
  if kind == 'string' then
    return '"' .. v:gsub('[^ -~]', escape) .. '"'
  elseif kind == 'number' then
    return ('%.17g'):format(v)
  elseif kind == 'boolean' or kind == 'nil' then
    return tostring(v)
  elseif kind ~= 'table' or depth > 4 then
    return kind
  end
  local parts = {}
  for key, value in next, v do
    local label = key == #parts + 1 and '' or show(key, depth + 1) .. '='
    parts[#parts + 1] = label .. show(value, depth + 1)
  end
  return '{' .. table.concat(parts, ',') .. '}'
end
local function report(ok, ...)
  local parts = {}
  for i = 1, select('#', ...) do parts[i] = show(select(i, ...), 1) end
  return (ok and '' or 'error ') .. table.concat(parts, ', ')
end
local script, problem = loadstring(ARGV[1], '@user_script')
if not script then return 'syntax ' .. show(problem) end
return report(xpcall(script, function(e) return e end))
