-- Puts a checked upload in its place. It expires unless a run comes to use it.

local file = PREFIX .. 'file:' .. request.digest
if call('LLEN', request.upload) ~= request.chunks then
  return refuse(503, 'Part of the upload was lost. Send the file again.')
end
if call('EXISTS', file) == 1 then call('UNLINK', request.upload) else call('RENAME', request.upload, file) end
if call('EXISTS', PREFIX .. 'file-users:' .. request.digest) == 0 then call('EXPIRE', file, request.seconds) end
return '{}'
