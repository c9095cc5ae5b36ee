package textfile

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"
)

var (
	dateLayouts = []string{
		"2006-01-02",
		"2006/01/02",
		"2.1.2006",
		"2-Jan-2006",
		"2 Jan 2006",
		"Jan 2, 2006",
		"Jan 2 2006",
	}
	// The two orders of a date with slashes can be told apart only by a day above 12.
	dayFirst, monthFirst = []string{"2/1/2006", "2/1/06"}, []string{"1/2/2006", "1/2/06"}
	clockLayouts         = []string{
		"T15:04:05Z07:00", "T15:04:05Z0700", "T15:04:05", "T15:04", " 15:04:05", " 15:04:05Z07:00", " 15:04:05Z07",
		" 15:04:05 -0700", " 15:04:05 MST", " 15:04", " 3:04:05 PM", " 3:04 PM", "",
	}
	wholeLayouts = []string{
		"02/Jan/2006:15:04:05 -0700",
		"02/Jan/2006:15:04:05",
		time.RFC1123,
		time.RFC1123Z,
		time.ANSIC,
		"20060102T150405Z0700",
		"15:04:05",
	}
)

// Clock reads the values of one time column, as seconds when they are dates.
type Clock struct {
	Delimiter byte

	layouts []string
	last    int
	// lastDate is the text of lastSeconds. A busy log has many rows in a second.
	lastDate    []byte
	lastSeconds float64
}

// NewClock returns a clock for a column that starts with the given values. It
// also reports whether they leave the order of day and month open.
func NewClock(values []string, delimiter byte) (c *Clock, ambiguous bool) {
	byDay, byMonth := withClocks(dayFirst), withClocks(monthFirst)
	days, months := readable(values, byDay), readable(values, byMonth)
	c = &Clock{Delimiter: delimiter, layouts: append(withClocks(dateLayouts), wholeLayouts...)}
	if days >= months {
		c.layouts = append(c.layouts, byDay...)
	}
	if months >= days {
		c.layouts = append(c.layouts, byMonth...)
	}
	return c, days > 0 && days == months
}

func withClocks(dates []string) []string {
	var layouts []string
	for _, d := range dates {
		for _, c := range clockLayouts {
			layouts = append(layouts, d+c)
		}
	}
	return layouts
}

func readable(values, layouts []string) int {
	c, n := Clock{layouts: layouts}, 0
	for _, v := range values {
		if strings.Contains(v, "/") {
			if _, ok := c.date(v); ok {
				n++
			}
		}
	}
	return n
}

// Time reads a number as it stands, or a date as Unix seconds.
func (c *Clock) Time(field []byte) (float64, error) {
	if x, ok := Uint(field); ok {
		return float64(x), nil
	}
	if isPlainDecimal(field) {
		return strconv.ParseFloat(string(field), 64)
	}
	if len(field) > 0 && bytes.Equal(field, c.lastDate) {
		return c.lastSeconds, nil
	}
	if !bytes.ContainsAny(field, ":/") {
		// A time is never grouped, so its one mark is the decimal one.
		if x, err := Number([]byte(strings.Replace(string(field), ",", ".", 1)), Spaces); err == nil {
			return x, nil
		}
	}
	if x, ok := c.date(strings.Trim(string(field), "[]")); ok {
		c.lastDate = append(c.lastDate[:0], field...)
		c.lastSeconds = x
		return x, nil
	}
	return 0, fmt.Errorf("%q is neither a number nor a date such as 2024-01-31 12:00:00", Excerpt(field))
}

// isPlainDecimal reports digits with one point among them, and not so many as to overflow.
func isPlainDecimal(field []byte) bool {
	const longest = 32
	points := 0
	for _, b := range field {
		if b == '.' {
			points++
		} else if b-'0' > 9 {
			return false
		}
	}
	return points == 1 && len(field) > 1 && len(field) <= longest
}

func (c *Clock) date(text string) (float64, bool) {
	for i := range c.layouts {
		at := (c.last + i) % len(c.layouts)
		if t, err := time.ParseInLocation(c.layouts[at], text, time.UTC); err == nil {
			c.last = at
			if t.Year() == 0 {
				t = t.AddDate(1970, 0, 0) // It is a time of day alone.
			}
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
		}
	}
	return 0, false
}
