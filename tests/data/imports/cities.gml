graph [
  node [ id 0 label "Zürich" ]
  node [ id 1 label "New York" ]
  node [ id 2 label "Oslo" ]
  edge [ source 0 target 1 cost 3 ]
  edge [ source 1 target 2 ]
]
