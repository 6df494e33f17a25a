version: 1
description: TRISAT
modulation: nrz
symbol-rate: 9766
code: nasa-dsn
