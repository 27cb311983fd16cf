"""Types that every stage shares, geometry, and the compilation of kernels."""
