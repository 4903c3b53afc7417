"""The market dispatch optimization model: PDM 4 and 5 and Appendix A."""
