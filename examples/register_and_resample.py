"""Read two images, register them, check the field, and carry the moving image's labels onto the fixed grid.

Usage: register_and_resample.py FIXED MOVING MOVING_LABELS OUTPUT_LABELS
"""

import sys

import itk

import ocrdir

fixed, moving, labels = (itk.imread(path) for path in sys.argv[1:4])
result = ocrdir.register(fixed, moving)
print(result)
print(ocrdir.check(result.field))
itk.imwrite(result.apply(labels, labels=True), sys.argv[4])
