package formats

import (
	"strings"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

var msrLayout = layout{
	names: []string{"Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"},
	usual: "id=Hostname+DiskNumber+Offset,size=Size,time=Timestamp,op=Type",
	fits: func(row []string) bool {
		return allNumbers(row, 0, 2, 4, 5) && (strings.EqualFold(row[3], "read") || strings.EqualFold(row[3], "write"))
	},
}

// msrFormat is that of the MSR Cambridge block traces (Narayanan, Donnelly and
// Rowstron, FAST 2008). Equal offsets on two disks are two objects.
var msrFormat = format{
	name:   "msr",
	detect: func(s *table.Source) bool { return msrLayout.detect(s) && s.HeaderAgrees(4) },
	read: func(s *table.Source, b *builder.Builder) error {
		const ticksPerSecond, secondsFrom1601To1970 = 1e7, 11644473600
		t := msrLayout.table(s)
		t.Colons = s.Columns[schema.ID] == ""
		t.TicksPerSecond = schema.InUnit(ticksPerSecond)
		t.Needs = len(t.Names) - 1
		t.Epoch = secondsFrom1601To1970
		return t.Read(s, b)
	},
}
