"""Result to words, HTML and workbook."""
