"""From typed statements to tangent statements, by one rule for each operation."""
