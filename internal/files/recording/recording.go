// Package recording holds what the writer and the reader of a cache's recording must agree on: its
// first line. The rest is CSV. docs/cache.md describes the file.
package recording

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	version = 1
	prefix  = "# cachegym recording"
)

// A spreadsheet pads the line with separators, and may put it in quotes.
var titlePattern = regexp.MustCompile(`^"?` + prefix + ` version (\d{1,9})(?: sample ([-+.\deE]+)["\s,;]*$)?`)

// Title returns the first line of a recording that keeps this share of the keys.
func Title(sample float64) string {
	return fmt.Sprintf("%s version %d sample %v\n", prefix, version, sample)
}

// IsTitle reports whether a line starts as that of [Title] does.
func IsTitle(line string) bool { return strings.HasPrefix(strings.TrimPrefix(line, `"`), prefix) }

// ParseTitle checks the version, and returns the share of the keys.
func ParseTitle(line string) (sample float64, err error) {
	parts := titlePattern.FindStringSubmatch(line)
	if parts == nil {
		return 0, errDamaged
	}
	stored, _ := strconv.Atoi(parts[1]) // The pattern admits only numbers that fit.
	if stored > version {
		return 0, fmt.Errorf("the recording has version %d, and this cachegym reads up to %d; upgrade cachegym",
			stored, version)
	}
	sample, err = strconv.ParseFloat(parts[2], 64)
	if err != nil || stored < 1 || sample <= 0 || sample > 1 {
		return 0, errDamaged
	}
	return sample, nil
}

var errDamaged = errors.New("this is not a recording's title, which gives its version and its sample; " +
	"restore it, or pass --trace-format csv")
