version: 1
description: The defaults of tx and rx, from CCSDS 131.0-B
