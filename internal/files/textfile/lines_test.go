package textfile

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

func allLines(r io.Reader) ([]string, error) {
	var all []string
	lines := NewLines(r)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		all = append(all, string(line))
	}
	return all, lines.Err()
}

func TestLinesEqualANaiveSplitHoweverTheBytesArrive(t *testing.T) {
	ending := regexp.MustCompile("\r\n|\r|\n")
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("ab\r\n"))).Draw(t, "text")
		want := ending.Split(text, -1)
		if want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		for _, r := range []io.Reader{
			strings.NewReader(text),
			iotest.OneByteReader(strings.NewReader(text)),
			iotest.DataErrReader(strings.NewReader(text)),
		} {
			got, err := allLines(r)
			if err != nil || !slices.Equal(got, want) {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
	})
}

func TestTheLongestLineIsReadAndALongerOneIsRefused(t *testing.T) {
	longest := strings.Repeat("x", MaxLine)
	got, err := allLines(strings.NewReader("a\n" + longest + "\nb"))
	if err != nil || !slices.Equal(got, []string{"a", longest, "b"}) {
		t.Errorf("got %d lines and %v", len(got), err)
	}
	got, err = allLines(strings.NewReader("a\n" + longest + "x\nb"))
	if len(got) != 1 || err == nil || !strings.HasPrefix(err.Error(), "line 2: the line is over the limit") {
		t.Errorf("got %d lines and %v", len(got), err)
	}
}

func TestALineThatAnErrorCutShortIsNotReturned(t *testing.T) {
	got, err := allLines(io.MultiReader(strings.NewReader("1\n2\n3"), iotest.ErrReader(io.ErrUnexpectedEOF)))
	if !slices.Equal(got, []string{"1", "2"}) || err == nil || !strings.HasPrefix(err.Error(), "line 3: ") {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestTheEndOfFileMarkOfDOSIsDropped(t *testing.T) {
	got, err := allLines(strings.NewReader("a\r\nb\x1a"))
	if err != nil || !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestASampleHasWholeLinesAndConsumesNothing(t *testing.T) {
	line := strings.Repeat("x", 1000)
	f := fileOf(t, "\n \n"+strings.Repeat(line+"\n", 1000))
	sample := f.Sample()
	if sample[0].Number != 3 || string(sample[len(sample)-1].Text) != line {
		t.Errorf("it runs from line %d to %q", sample[0].Number, sample[len(sample)-1].Text)
	}
	all, err := allLines(f)
	if err != nil || len(all) != 1002 {
		t.Errorf("%d lines are left, with %v", len(all), err)
	}
}
