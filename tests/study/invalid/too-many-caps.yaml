# there are more `cap_visitors` than the limit of 8.
region: bern
measures:
  cap1: {kind: cap_visitors, limit: 1}
  cap2: {kind: cap_visitors, limit: 2}
  cap3: {kind: cap_visitors, limit: 3}
  cap4: {kind: cap_visitors, limit: 4}
  cap5: {kind: cap_visitors, limit: 5}
  cap6: {kind: cap_visitors, limit: 6}
  cap7: {kind: cap_visitors, limit: 7}
  cap8: {kind: cap_visitors, limit: 8}
  cap9: {kind: cap_visitors, limit: 9}
