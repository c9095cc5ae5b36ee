package trace

import "strings"

var msrLayout = layout{
	names: []string{"Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"},
	at:    positions{roleID: 4, roleSize: 5, roleTime: 0, roleType: absent},
	fits: func(row []string) bool {
		return allNumbers(row, 0, 2, 4, 5) && (strings.EqualFold(row[3], "read") || strings.EqualFold(row[3], "write"))
	},
}

// msrFormat is that of the MSR Cambridge block traces (Narayanan, Donnelly and
// Rowstron, FAST 2008). Equal offsets on two disks are two objects.
var msrFormat = format{
	name:   "msr",
	detect: func(s *source) bool { return msrLayout.detect(s) && s.headerAgrees(4) },
	read: func(s *source, b *builder) error {
		const ticksPerSecond, secondsFrom1601To1970 = 1e7, 11644473600
		t, err := msrLayout.table(s)
		if err != nil {
			return err
		}
		var key []byte
		t.needs, t.adjust = 6, func(fields [][]byte, r *request) (int64, error) {
			r.time = r.time/ticksPerSecond - secondsFrom1601To1970
			if s.columns[roleID] == "" {
				key = append(
					append(append(append(append(key[:0], fields[1]...), ':'), fields[2]...), ':'),
					fields[4]...)
				r.text = key
			}
			return 1, nil
		}
		if s.columns[roleID] == "" {
			b.remark("a key is the host, the disk and the offset")
		}
		return t.read(s, b)
	},
}
