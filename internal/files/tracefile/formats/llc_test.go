package formats_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestTheKeyOfAnAccessIsItsCacheLine(t *testing.T) {
	// The addresses are 64, 128, 127 and 2^64-1.
	const accesses = "0x400a,0x40\n0x400b,0x80\n0x400c,0x7F\n0x400a,0xffffffffffffffff\n"
	want := []string{"1", "2", "1", "288230376151711743"}
	for content, format := range map[string]string{
		accesses:                                   "",
		strings.ReplaceAll(accesses, ",", " "):     "",
		strings.ReplaceAll(accesses, "\n", "\r\n"): "",
		strings.ReplaceAll(accesses, "0x", ""):     "llc",
		"pc,address\n" + accesses:                  "llc",
	} {
		read, err := trace.Read(strings.NewReader(content), trace.Options{Format: format, KeepKeys: true})
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		var keys []string
		for _, id := range read.IDs() {
			keys = append(keys, read.Key(id))
		}
		if !slices.Equal(keys, want) || read.HasSizes() {
			t.Errorf("%q has the keys %v, as %v", content, keys, read)
		}
	}
}

func TestAddressesStayWholeUnderAHeaderOrChosenColumns(t *testing.T) {
	const accesses = "0x400a,0x40\n0x400b,0x41\n0x400b,0x42\n"
	for content, columns := range map[string]string{"pc,address\n" + accesses: "", accesses: "id=2"} {
		read, err := trace.Read(strings.NewReader(content), trace.Options{Columns: columns})
		if err != nil || read.Objects() != 3 {
			t.Errorf("%q gave %v and %v", content, read, err)
		}
	}
}

func TestABadAccessNamesItsLine(t *testing.T) {
	for _, row := range []string{"0x1,0xg0", "0x1", "0x1,0x10000000000000000", "0x1,-0x40"} {
		_, err := trace.Read(strings.NewReader("0x1,0x40\n0x1,0x80\n0x1,0x40\n"+row+"\n"), trace.Options{})
		if err == nil || !strings.Contains(err.Error(), "line 4") {
			t.Errorf("%q gave %v", row, err)
		}
	}
}
