// The look of a PDF report. `pdf.py` writes calls of these functions after it.
#set page(paper: "a4", margin: (x: 22mm, y: 24mm), numbering: "1")
#set text(font: ("STIXGeneral", "STIX Two Math", "Libertinus Serif"), size: 11pt)
#set par(justify: true, leading: 0.68em, spacing: 1em)
#set list(indent: 0.5em, spacing: 0.9em)
#show math.equation: set text(font: ("STIX Two Math", "New Computer Modern Math"))
#set math.mat(column-gap: 0.9em, row-gap: 0.55em)
#show heading: set block(above: 1.6em, below: 0.9em)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 12pt)
#show raw.where(block: true): set text(size: 8.5pt)
#show outline.entry: set block(above: 0.6em)

#let masthead(title, subtitle) = align(center, block(below: 2em, {
  set par(justify: false)
  text(size: 19pt, title)
  parbreak()
  text(size: 10pt, subtitle)
}))

// Smaller if it is wider than the room for it, so that nothing is ever cut off.
#let fitted(body) = layout(room => {
  let width = measure(body).width
  if width > room.width { scale(room.width / width * 100%, reflow: true, box(width: width, body)) } else { body }
})

#let formula(number, breakable, body) = block(above: 1em, below: 1em, breakable: breakable, grid(
  columns: (1fr, auto), column-gutter: 0.8em, align: (center + horizon, right + horizon),
  if breakable { body } else { fitted(body) }, number,
))

// An equation's box is as tall as a line of text unless it is told to measure its ink.
#let inked(body) = { set text(top-edge: "bounds", bottom-edge: "bounds"); box(body) }

#let caption(name, words) = { set par(justify: false); text(size: 10pt, strong(name) + " " + words) }

#let sheet(title, breakable, widths, sides, header, cells) = align(center, block(
  above: 1.5em, below: 1.5em, breakable: breakable, {
    if title != none { block(sticky: true, below: 0.7em, title) }
    set text(size: 10pt)
    set par(justify: false)
    let apart(at) = if at > 0 and sides.slice(at - 1, at + 1) == (right, left) { 1em } else { 0em }
    table(
      columns: widths.enumerate().map(((at, width)) => (width + 1.2) * 1em + apart(at)),
      align: sides.map(side => side + horizon), stroke: none,
      inset: (at, row) => (left: 0.55em + apart(at), right: 0.55em, y: 0.42em),
      table.hline(stroke: 0.8pt), table.header(..header, table.hline(stroke: 0.4pt)),
      ..cells.map(cell => table.cell(breakable: false, cell)), table.hline(stroke: 0.8pt),
    )
  },
))

#let picture(title, file, description) = align(center, block(above: 1.5em, below: 1.5em, breakable: false, {
  image(file, width: 100%, alt: description)
  v(0.6em, weak: true)
  title
}))

#let listing(typed) = block(width: 100%, inset: 0.9em, fill: luma(246), {
  set par(justify: false)
  raw(typed, block: true)
})
