"""Result files in, one page out. `page.write_report` is the way in."""
