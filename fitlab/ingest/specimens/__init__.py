"""Tables of tests: a reading is carried out here, and `detect` fills in what it leaves open."""
