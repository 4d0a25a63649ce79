Creator "a line before the graph"
graph
[
  directed 0
  node [ id 0 label "Ann Lee" ]
  node [ id 1 label "Bo" ]
  node [ id 2 label "Zoë" ]
  node [ id 3 label "D" ]
  node [ id 4 label "E" ]
  node [ id 5 label "F" ]
  edge [ source 0 target 1 ]
  edge [ source 0 target 2 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 3 ]
  edge [ source 3 target 4 ]
  edge [ source 1 target 0 ]
]
