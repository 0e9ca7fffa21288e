# What kernels outside life/ may use.

from wearout.life._inference._estimator cimport Estimator
