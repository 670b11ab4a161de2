"""The paper's optimiser: Algorithms 1 and 2, and the hybrid of its Appendix A."""
