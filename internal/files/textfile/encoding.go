package textfile

import (
	"bufio"
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\xef\xbb\xbf"

// Decode turns UTF-16 and UTF-32 into UTF-8, drops a byte-order mark, and returns
// the name of a wide encoding or "". Legacy code pages pass through as bytes, so
// that no guess about them can merge two keys.
func (f *File) Decode() string {
	name, wide := wideEncoding(f.Head())
	if wide != nil {
		f.Reader = bufio.NewReaderSize(&stickyReader{source: wide.NewDecoder().Reader(f.Reader)}, headSize)
		f.Plain, f.Size = nil, 0
	}
	for bytes.HasPrefix(f.Head(), []byte(byteOrderMark)) {
		_, _ = f.Discard(len(byteOrderMark)) // Just peeked, so it cannot fail.
	}
	return name
}

// IsText reports whether the content looks like text in any encoding.
func (f *File) IsText() bool {
	head := f.Head()
	if _, wide := wideEncoding(head); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(head)
		if err != nil {
			return false
		}
		head = decoded
	}
	controls := 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < 0x1a {
			controls++
		}
	}
	return controls*100 <= len(head)
}

func wideEncoding(head []byte) (string, encoding.Encoding) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), mostlyASCIIPairs(head, 0):
		return "UTF-16", utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case starts("\xfe\xff"), mostlyASCIIPairs(head, 1):
		return "UTF-16", utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	}
	return "", nil
}

// mostlyASCIIPairs recognises UTF-16 that has no mark, with its low byte first
// (low is 0) or second.
func mostlyASCIIPairs(head []byte, low int) bool {
	head = head[:min(len(head), 4096)]
	ascii := 0
	for i := 0; i+1 < len(head); i += 2 {
		b := head[i+low]
		if head[i+1-low] != 0 {
			continue
		}
		if b < '\t' {
			return false
		}
		if b < utf8.RuneSelf {
			ascii++
		}
	}
	return ascii > 1 && ascii*4 > len(head)
}

// Name returns a field as text to show or to compare with what a user typed.
// Bytes that are not UTF-8 are taken as Windows-1252.
func Name(field []byte) string {
	if !utf8.Valid(field) {
		if decoded, err := charmap.Windows1252.NewDecoder().Bytes(field); err == nil {
			return string(decoded)
		}
	}
	return string(field)
}

// Fold reduces a column name to lower-case letters and digits.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Excerpt shortens a field for an error message.
func Excerpt(field []byte) string {
	const longest = 60
	if len(field) <= longest {
		return Name(field)
	}
	// A cut inside a character would make all the rest look like a legacy code page.
	end := longest
	for end > longest-utf8.UTFMax && !utf8.RuneStart(field[end]) {
		end--
	}
	return Name(field[:end]) + "..."
}
