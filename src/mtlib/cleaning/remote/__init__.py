"""Remote references: laid on the station's clock, compared with one another, and combined into one."""
