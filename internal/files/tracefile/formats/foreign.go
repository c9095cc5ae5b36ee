package formats

import (
	"bytes"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// foreignFormat is one that we recognise and do not read.
type foreignFormat struct {
	name, magic, remedy string
}

const saveAsTable = "save its table as CSV or Parquet"

var foreignFormats = []foreignFormat{
	{
		"libCacheSim's lcs format", "\xf0\xde\xbc\x9a\x78\x56\x34\x12",
		"give the trace that it was made from, or print it as CSV with libCacheSim's tracePrint",
	},
	{"blktrace's binary output", "\x07\x74\x61\x65", "give what blkparse prints for it"},
	{"an Arrow or Feather file", "ARROW1\x00", saveAsTable},
	{"an Avro file", "Obj\x01", saveAsTable},
	{"an ORC file", "ORC\x0a", saveAsTable},
	{"an ORC file", "ORC\x11", saveAsTable},
	{"an SQLite database", "SQLite format 3\x00", saveAsTable},
	{"an HDF5 file", "\x89HDF\r\n\x1a\n", saveAsTable},
	{"a NumPy array", "\x93NUMPY", "save it as CSV, with numpy.savetxt"},
	{"a Python pickle", "\x80\x04\x95", saveAsTable},
	{"a Python pickle", "\x80\x05\x95", saveAsTable},
	{"an old Excel workbook", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as CSV"},
	{"a packet capture", "\xd4\xc3\xb2\xa1\x02\x00", "export its requests as CSV, as tshark can"},
	{"a packet capture", "\x4d\x3c\xb2\xa1\x02\x00", "export its requests as CSV, as tshark can"},
	{"a systemd journal", "LPKSHHRH", "give what journalctl --output cat prints for it"},
	{"a dump of Redis's contents", "REDIS00", "give what redis-cli MONITOR prints"},
	{"a PDF document", "%PDF-", "check that this is the right file"},
	{"XML", "<?xml ", saveAsTable},
	{"a web page", "<!DOCTYPE html", "download the file itself"},
}

// refuseForeign names a format that we do not read. No option could make us read it rightly, so a short
// magic number is the only one that --trace-format may overrule.
func refuseForeign(s *table.Source, formatChosen bool) error {
	const sureLength = 6
	for _, f := range foreignFormats {
		if !bytes.HasPrefix(s.Head(), []byte(f.magic)) {
			continue
		}
		// Text that starts like a binary format may yet be a log.
		mayBeLog := s.IsText() && f.magic[0] != '<' && f.magic[0] != '%'
		if !mayBeLog && (len(f.magic) >= sureLength || !formatChosen) {
			return fmt.Errorf("this is %s, which cachegym does not read; %s", f.name, f.remedy)
		}
	}
	return nil
}
