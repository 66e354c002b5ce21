"""The running sums and the histograms of the periods that have not retired. Start with `cells`."""
