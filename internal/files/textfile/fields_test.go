package textfile

import (
	"encoding/csv"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// A space at the end sends a line down the general path.
func TestTheFastPathEqualsTheGeneralOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := rapid.StringMatching(`[a1,;" \té]{0,8}`).Draw(t, "line")
		delimiter := rapid.SampledFrom(Delimiters).Draw(t, "delimiter")
		fast := Strings([]byte(line), delimiter)
		general := Strings([]byte(line+" "), delimiter)
		if !slices.Equal(fast, general) {
			t.Fatalf("got %q, want %q", fast, general)
		}
	})
}

func TestRowsFromTheStandardWriterComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Unquoted padding is trimmed, so a field here neither starts nor ends with any.
		field := rapid.StringMatching(`([a",;]([a",; \t\n]{0,5}[a",;])?)?`)
		want := rapid.SliceOfN(field, 2, 5).Draw(t, "fields")
		var text strings.Builder
		writer := csv.NewWriter(&text)
		writer.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "delimiter")
		err := writer.WriteAll([][]string{want})
		if err != nil {
			t.Fatal(err)
		}
		lines := NewLines(strings.NewReader(text.String()))
		line, _ := lines.Next()
		splitter := Splitter{Delimiter: byte(writer.Comma)}
		got, err := splitter.Row(line, lines)
		if err != nil || !slices.EqualFunc(got, want, func(a []byte, b string) bool { return string(a) == b }) {
			t.Fatalf("%q gives %q and %v", text.String(), got, err)
		}
	})
}

func TestSplitting(t *testing.T) {
	for _, test := range []struct {
		line      string
		delimiter byte
		want      []string
	}{
		{"", ',', []string{""}},
		{"a,,", ',', []string{"a", "", ""}},
		{" a ,\t\" b \" ,\u00a0c", ',', []string{"a", " b ", "c"}},
		{`5" disk,b`, ',', []string{`5" disk`, "b"}},
		{"\ta\t\tb", '\t', []string{"", "a", "", "b"}},
		{"  a \t b  \"c d\" ", Spaces, []string{"a", "b", "c d"}},
		{"a, b", Whole, []string{"a, b"}},
		{`"a"b,c`, ',', nil},
		{`"a,b`, ',', nil},
	} {
		got := Strings([]byte(test.line), test.delimiter)
		if !slices.Equal(got, test.want) {
			t.Errorf("%q gives %q, want %q", test.line, got, test.want)
		}
	}
}

func TestTheWidestRowIsSplitAndAWiderOneIsRefused(t *testing.T) {
	splitter := Splitter{Delimiter: ','}
	fields, err := splitter.Split([]byte(strings.Repeat(",", MaxColumns-1)))
	if err != nil || len(fields) != MaxColumns {
		t.Errorf("got %d fields and %v", len(fields), err)
	}
	_, err = splitter.Split([]byte(strings.Repeat(",", MaxColumns)))
	if !errors.Is(err, ErrTooWide) {
		t.Errorf("got %v", err)
	}
}

func TestAStrayQuoteDoesNotSwallowTheFile(t *testing.T) {
	lines := NewLines(strings.NewReader(`"a` + strings.Repeat("\nb", 1000)))
	line, _ := lines.Next()
	splitter := Splitter{Delimiter: ','}
	_, err := splitter.Row(line, lines)
	if !errors.Is(err, errOpenQuote) || lines.Number != 101 {
		t.Errorf("got %v at line %d", err, lines.Number)
	}
}

func TestTheDelimiterIsThatOfMostLines(t *testing.T) {
	for text, want := range map[string]byte{
		"a;1,5\nb;2,5":     ';',
		"a b,1\nc d,2":     ',',
		"a,b\t1\nc,d\t2":   '\t',
		"title\n1 2\n3 4":  Spaces,
		"a\nb,c\nd":        Whole,
		"\"a,b\"\n\"c,d\"": Whole,
	} {
		got := Delimiter(fileOf(t, text).Sample())
		if got != want {
			t.Errorf("%q has %q, want %q", text, got, want)
		}
	}
}

func TestASpreadsheetsErrorIsNoComment(t *testing.T) {
	for line, want := range map[string]bool{
		"# x": true, "//": true, "```csv": true, "#N/A,1": false, "/a": false, "": false,
	} {
		if IsComment([]byte(line)) != want {
			t.Errorf("%q is a comment: %v", line, !want)
		}
	}
}
