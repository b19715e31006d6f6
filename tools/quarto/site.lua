-- How the notebooks' cells appear on the site, and in the README.

local function is_cell(block)
  return block.t == "Div" and block.classes:includes("cell")
end

-- The bold words that open a paragraph, such as "Answer.", "2." or "(b)".
local function lead(block)
  local first = block.t == "Para" and block.content[1]
  return first and first.t == "Strong" and pandoc.utils.stringify(first) or ""
end

local function opens_solution(block)
  local found = lead(block) == "Answer."
  if is_cell(block) then
    block:walk({ CodeBlock = function(code)
      found = found or code.attributes["code-summary"] == "Solution"
    end })
  end
  return found
end

-- A solution runs up to the next exercise, part or heading. Quarto marks where a Markdown cell
-- ends in no other way.
local function closes_solution(block)
  return block.t == "Header" or lead(block):match("^%d+%.$") or lead(block):match("^%(%l%)$")
end

local function unfolded(code)
  code.attributes["code-fold"] = nil
  return code
end

-- A lesson folds each solution's code, output and answer together. A problem set leaves them out.
local function fold_solutions(blocks)
  local withheld = quarto.doc.input_file:match("problems_%d+") ~= nil
  local kept, solution = pandoc.Blocks({}), nil
  local function close()
    if solution and not withheld then
      kept:insert(pandoc.Div(solution:walk({ CodeBlock = unfolded }), pandoc.Attr(
        "", { "callout-note", "solution-fold" },
        { title = "Solution", collapse = "true", icon = "false", appearance = "simple" }
      )))
    end
    solution = nil
  end
  for _, block in ipairs(blocks) do
    if closes_solution(block) then close() end
    if opens_solution(block) then solution = solution or pandoc.Blocks({}) end
    (solution or kept):insert(block)
  end
  close()
  return kept
end

local function only_imports(code)
  local rest = ("\n" .. code):gsub("%b()", ""):gsub("\nimport [^\n]*", ""):gsub("\nfrom [^\n]*", "")
  return not rest:match("%S")
end

local site = {
  CodeBlock = function(code)
    if not code.classes:includes("cell-code") then
      code.text = code.text:gsub("\n[^\n]*dtype: %w+$", "") -- a Series's footer
    elseif only_imports(code.text) and not code.attributes["code-fold"] then
      code.attributes["code-fold"], code.attributes["code-summary"] = "true", "Imports"
    end
    return code
  end,
  Pandoc = function(document)
    document.blocks = fold_solutions(document.blocks)
    return document
  end,
}

-- The README stands one folder above the notebooks, and a repository's viewer does not wrap code.
local readme = {
  Link = function(link)
    if link.target:match("%.ipynb") then link.target = "nbs/" .. link.target end
    return link
  end,
  Image = function(image)
    local markdown = string.format("![%s](%s)", image.attributes["fig-alt"], image.src)
    return pandoc.RawInline("markdown", markdown)
  end,
  Div = function(div)
    if div.classes:includes("cell-output-stdout") then
      return pandoc.BlockQuote(pandoc.Para(pandoc.Inlines(div.content[1].text)))
    end
  end,
}

return { quarto.doc.is_format("gfm") and readme or site }
