-- Pandoc gives a wide table equal columns. Typst fits them to their contents.
function Table(table)
  for _, column in ipairs(table.colspecs) do column[2] = nil end
  return table
end
