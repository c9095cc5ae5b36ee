package textfile

import (
	"math"
	"testing"
	"time"
)

func TestUintHasOneSpellingForEachValue(t *testing.T) {
	for text, want := range map[string]uint64{"0": 0, "10": 10, "18446744073709551615": math.MaxUint64} {
		got, ok := Uint([]byte(text))
		if !ok || got != want {
			t.Errorf("%s gives %d, %v", text, got, ok)
		}
	}
	for _, text := range []string{
		"", "00", "01", "+1", "-1", "1.0", "1:", "18446744073709551616", "99999999999999999999",
	} {
		got, ok := Uint([]byte(text))
		if ok {
			t.Errorf("%q gives %d", text, got)
		}
	}
}

func TestTheDelimiterDecidesWhatAMarkMeans(t *testing.T) {
	for _, test := range []struct {
		text      string
		delimiter byte
		want      float64
		refusal   string
	}{
		{"1,024", ',', 1024, ""},
		{"1,024", ';', 1.024, ""},
		{"1,024", '\t', 0, "decimal mark or a thousands"},
		{"1.024", ',', 1.024, ""},
		{"1.024", ';', 0, "decimal mark or a thousands"},
		{"0,125", '\t', 0.125, ""},
		{"1,5", ',', 1.5, ""},
		{"1,234,567.5", ';', 1234567.5, ""},
		{"1.234.567,5", ',', 1234567.5, ""},
		{"1\u202f234,5", ';', 1234.5, ""},
		{"-1'234", ',', -1234, ""},
		{"007", ',', 7, ""},
		{"1E3", ',', 1000, ""},
		{"", ',', 0, "not a number"},
		{"NaN", ',', 0, "not a number"},
		{"Inf", ',', 0, "not a number"},
		{"1e999", ',', 0, "not a number"},
		{"0x1p4", ',', 0, "not a number"},
		{"1,23,4", ',', 0, "not a number"},
	} {
		got, err := Number([]byte(test.text), test.delimiter)
		if test.refusal != "" {
			expectError(t, test.text, err, test.refusal)
		} else if err != nil || got != test.want {
			t.Errorf("%q with %q gives %v, %v; want %v", test.text, test.delimiter, got, err, test.want)
		}
	}
}

func TestACountIsWholeAndExact(t *testing.T) {
	for text, want := range map[string]int64{"0": 0, "1024.0": 1024, "1e3": 1000, "9007199254740992": 1 << 53} {
		got, err := Count([]byte(text), ',')
		if err != nil || got != want {
			t.Errorf("%s gives %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"-1", "1.5", "9007199254740993", "1e30"} {
		_, err := Count([]byte(text), ',')
		expectError(t, text, err, "not a whole number")
	}
}

func TestTimesInManyStyles(t *testing.T) {
	noon := float64(time.Date(2024, time.January, 31, 12, 0, 0, 0, time.UTC).Unix())
	for text, want := range map[string]float64{
		"1,500":                         1.5,
		"2024-01-31":                    noon - 12*3600,
		"2024-01-31T12:00:00.25Z":       noon + 0.25,
		"2024-01-31 14:00:00+02:00":     noon,
		"[31/Jan/2024:07:00:00 -0500]":  noon,
		"Wed, 31 Jan 2024 12:00:00 GMT": noon,
		"31.1.2024 12:00":               noon,
		"1/31/2024 12:00:00 PM":         noon,
		"31/01/24 12:00":                noon,
		"01:00:05":                      3605,
	} {
		clock, ambiguous := NewClock([]string{text}, ',')
		got, err := clock.Time([]byte(text))
		if ambiguous || err != nil || got != want {
			t.Errorf("%s gives %v, %v; want %v", text, got, err, want)
		}
	}
	clock, _ := NewClock(nil, ',')
	for _, text := range []string{"", "noon", "2023-02-29"} {
		_, err := clock.Time([]byte(text))
		expectError(t, text, err, "neither a number nor a date")
	}
}

func TestADayAbove12DecidesTheOrderOfDayAndMonth(t *testing.T) {
	_, ambiguous := NewClock([]string{"1/2/2024", "2/2/2024"}, ',')
	if !ambiguous {
		t.Error("1/2/2024 is taken as clear")
	}
	for other, want := range map[string]string{"13/2/2024": "2024-02-01", "2/13/2024": "2024-01-02"} {
		clock, ambiguous := NewClock([]string{"1/2/2024", other}, ',')
		seconds, err := clock.Time([]byte("1/2/2024"))
		got := time.Unix(int64(seconds), 0).UTC().Format(time.DateOnly)
		if ambiguous || err != nil || got != want {
			t.Errorf("beside %s, 1/2/2024 is %s, with %v", other, got, err)
		}
	}
}
