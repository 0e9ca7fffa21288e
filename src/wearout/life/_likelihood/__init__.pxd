# What kernels outside life/ may use.

from wearout.life._likelihood._joint cimport Joint
from wearout.life._likelihood._loglik cimport Likelihood
from wearout.life._likelihood._structs cimport OK, RECORD, Rows, plain_rows, to_link
from wearout.life._likelihood._loglik cimport Coefficient
from wearout.life._likelihood._surface cimport APART, Ending, Taken
from wearout.life._likelihood._terms cimport KINDS, function_of
