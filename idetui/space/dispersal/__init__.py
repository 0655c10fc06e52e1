"""Moving a population by a dispersal kernel.

`fixed_kernel` applies one stencil by `convolution`, as a direct sum or by a `fourier` transform. `varying_kernel` gives
each source cell a kernel of its own, by `kernel_interpolation` between fixed ones and a `multi_kernel_sum` of those.
`individuals` moves whole individuals at random, with the probabilities of `individual_offsets`.
`overflight` tells when a kernel carries many across non-habitat.
"""
