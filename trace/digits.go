package trace

// parseDigits is the fast path for a row that holds nothing but whole numbers. It
// reports false for any other, which the general path then reads or refuses.
func (t *table) parseDigits(line []byte, r *request) bool {
	const mostDigits, mostFields = 15, 8
	var values [mostFields]uint64
	field, start, value := 0, 0, uint64(0)
	for i := 0; i <= len(line); i++ {
		if i < len(line) && line[i]-'0' <= 9 {
			value = 10*value + uint64(line[i]-'0')
			continue
		}
		// A leading zero makes a key text. A key may be longer than a size.
		digits := i - start
		if i < len(line) && line[i] != t.delimiter || field == mostFields || digits == 0 || digits > 1 && line[start] == '0' ||
			digits > mostDigits && (digits > 19 || field == t.at[roleSize]) {
			return false
		}
		values[field], field, start, value = value, field+1, i+1, 0
	}
	if field < t.needs || field > t.width {
		return false
	}
	// An absent column reads the last value, which nothing uses.
	r.number, r.text = values[t.at[roleID]&(mostFields-1)], nil
	r.size, r.time = int64(values[t.at[roleSize]&(mostFields-1)]), float64(values[t.at[roleTime]&(mostFields-1)])
	return true
}
