"""What every layer shares: errors, flows, totals, index definitions, settings and file handling."""
