"""What every kind of study shares in a meeting: saving, opening, links, pins and reports."""
