"""From tangent statements to a forward and a reverse sweep."""
