package trace

import "strings"

var msrLayout = layout{
	names: []string{"Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"},
	usual: columnChoice{
		roleID: "Hostname+DiskNumber+Offset", roleSize: "Size", roleTime: "Timestamp", roleOperation: "Type",
	},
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
		t := msrLayout.table(s)
		t.colons = s.columns[roleID] == ""
		t.ticksPerSecond = inUnit(ticksPerSecond)
		t.needs = len(t.names) - 1
		t.epoch = secondsFrom1601To1970
		return t.read(s, b)
	},
}
