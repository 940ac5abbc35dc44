"""What a cell or a header says, each rule once: numbers, dates, units, words and conditions."""
