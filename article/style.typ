// The article's layout, as a pandoc template: pandoc fills in what stands between dollar signs.
#set document(title: [$title$], author: "$author$", date: none)
#set page(paper: "a4", margin: (x: 1.3cm, y: 2cm), columns: 2, numbering: "1")
#set columns(gutter: 0.6cm)
#set text(font: ("Libertinus Serif", "New Computer Modern Math"), size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true, spacing: 0.9em)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 1): set text(size: 12pt)
#show heading.where(level: 2): set text(size: 10.5pt)
#show raw: set text(size: 8.5pt)
#show " %": "\u{a0}%"

// pandoc writes the bars of a norm as relations, which Typst would space out.
#show sym.parallel: math.class("normal", sym.bar.v.double)

// Our tables have letters, since numbers mean the paper's.
#set figure(placement: auto)
#show figure.where(kind: table): set figure(numbering: "A")
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => align(left, text(size: 9pt, it))
#set table(stroke: none, inset: (x: 3.5pt, y: 2.6pt))
#show table: set text(size: 8.5pt, hyphenate: false)
#show table: set par(justify: false)
#show table.cell: set align(left)
#show table: it => block(stroke: (y: 0.7pt), it)
#set table.hline(stroke: 0.4pt)

#place(top + center, float: true, scope: "parent", clearance: 1.5em)[
  #text(size: 17pt, weight: "bold")[$title$]

  $author$

  #text(size: 9pt, style: "italic")[$note$]
]

$body$
