"""Draw the picture of docs/method.md: a disc carried onto a C. Usage: draw_picture.py OUTPUT.png"""

import sys

import numpy as np

import ocrdir

y, x = np.mgrid[-64:64, -64:64] + 0.5
radius = np.hypot(x, y)
disc = np.clip(35 - radius, 0, 1)
letter = np.clip(np.minimum(10 - abs(radius - 28), np.maximum(-x, abs(y) - 9)), 0, 1)

result = ocrdir.register(letter, disc, preset="paper", levels=3, beta=0.001)
print(result)
result.plot().savefig(sys.argv[1], dpi=70)
