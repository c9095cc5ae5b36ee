package formats

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// cacheLineBytes is the size of the objects in a processor's cache.
const cacheLineBytes = 64

// llcLayout asks for the 0x, since two plain numbers could be anything.
var llcLayout = layout{
	names: []string{"pc", "address"},
	usual: "id=address",
	fits:  func(row []string) bool { return isMarkedHexadecimal(row[0]) && isMarkedHexadecimal(row[1]) },
}

// llcFormat holds accesses to a processor's last-level cache, as in Parrot (Liu et al., ICML 2020). A row is a program
// counter and an address, in hexadecimal. The key is the address's cache line.
var llcFormat = format{name: "llc", detect: isLLC, read: readLLC}

// isLLC leaves a file with a header to be read as CSV.
func isLLC(s *table.Source) bool {
	rows := s.SampleRows()
	return len(rows) > 0 && len(rows[0]) == len(llcLayout.names) && llcLayout.fits(rows[0]) && llcLayout.detect(s)
}

func readLLC(s *table.Source, b *builder.Builder) error {
	const address = 1
	t := fixedTable(llcLayout.names, llcLayout.usual, s.Delimiter)
	if header := s.FindHeader(); header != nil {
		t.FirstLine = header.FirstLine
	}
	var key []byte
	t.Repair = func(fields [][]byte) ([][]byte, error) {
		if len(fields) <= address {
			return nil, errors.New("the row is not a program counter and an address")
		}
		number, isNumber := hexadecimal(fields[address])
		if !isNumber {
			return nil, fmt.Errorf("the address %q is not a hexadecimal number of up to 64 bits",
				textfile.Excerpt(fields[address]))
		}
		key = strconv.AppendUint(key[:0], number/cacheLineBytes, 10)
		fields[address] = key
		return fields, nil
	}
	b.Remark("the key is the address divided by %d", cacheLineBytes)
	return t.Read(s, b)
}

func hexadecimal(field []byte) (number uint64, isNumber bool) {
	digits := bytes.TrimPrefix(bytes.ToLower(field), []byte("0x"))
	number, err := strconv.ParseUint(string(digits), 16, 64)
	return number, err == nil
}

func isMarkedHexadecimal(field string) bool {
	_, isNumber := hexadecimal([]byte(field))
	return isNumber && strings.HasPrefix(strings.ToLower(field), "0x")
}
