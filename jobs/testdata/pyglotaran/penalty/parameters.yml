k: [1.1, 0.22]
fixed: [[ratio, 0.5], [area, 0.8], {vary: false}]
