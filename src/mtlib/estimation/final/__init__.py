"""The weighted fit of each period's whole band, and the checks that rest on its sums."""
