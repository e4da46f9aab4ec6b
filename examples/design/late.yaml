extends: even.yaml
title: Design study, twelve samples over twelve lifetimes
data:
  grid: {t: {from: 0, to: 24, points: 12}}
