package textfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Uint reads plain digits that fit 64 bits. It refuses a leading zero, so that
// each value has one spelling.
func Uint(field []byte) (uint64, bool) {
	const longest = "18446744073709551615"
	n := len(field)
	if n == 0 || n > len(longest) || n > 1 && field[0] == '0' || n == len(longest) && string(field) > longest {
		return 0, false
	}
	var x uint64
	for _, b := range field {
		b -= '0'
		if b > 9 {
			return 0, false
		}
		x = 10*x + uint64(b)
	}
	return x, true
}

var (
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	spaceGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '\x{a0}\x{202f}]\d{3})+([.,]\d*)?$`)
	dropSpaces  = strings.NewReplacer(" ", "", "'", "", "\u00a0", "", "\u202f", "")
)

// Number reads a number from a table with the given delimiter. That decides what
// 1,024 means: a comma is the decimal mark in a file of semicolons, and groups
// digits in a file of commas.
func Number(field []byte, delimiter byte) (float64, error) {
	if x, ok := Uint(field); ok {
		return float64(x), nil
	}
	text := string(field)
	if delimiter == ';' || strings.Count(text, ".") > 1 || strings.ContainsAny(text, ", '\u00a0\u202f") {
		var ambiguous bool
		text, ambiguous = ungroup(text, delimiter)
		if ambiguous {
			return 0, fmt.Errorf("%q could hold a decimal mark or a thousands separator; write it without grouping",
				text)
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || strings.ContainsAny(text, "xX_") {
		return 0, fmt.Errorf("%q is not a number", Excerpt(field))
	}
	return x, nil
}

func ungroup(text string, delimiter byte) (plain string, ambiguous bool) {
	oneMark := strings.Count(text, ",")+strings.Count(text, ".") == 1
	switch {
	case spaceGroups.MatchString(text):
		text = dropSpaces.Replace(text)
	case commaGroups.MatchString(text) && (!oneMark || delimiter == ','):
		return strings.ReplaceAll(text, ",", ""), false
	case commaGroups.MatchString(text) && delimiter != ';', pointGroups.MatchString(text) && oneMark:
		return text, true
	case pointGroups.MatchString(text):
		text = strings.ReplaceAll(text, ".", "")
	}
	return strings.Replace(text, ",", ".", 1), false
}

// Count reads a whole number from 0 to 2^53, such as 1024, 1024.0 or 1e3.
func Count(field []byte, delimiter byte) (int64, error) {
	const most = 1 << 53
	if x, ok := Uint(field); ok && x <= most {
		return int64(x), nil
	}
	x, err := Number(field, delimiter)
	if err == nil && (x < 0 || x >= most || x != math.Trunc(x)) {
		err = fmt.Errorf("%q is not a whole number from 0 to 2^53", Excerpt(field))
	}
	return int64(x), err
}

func IsNumber(field string) bool {
	_, err := Number([]byte(field), ',')
	return err == nil
}

func IsDigit(b byte) bool { return '0' <= b && b <= '9' }

func StartsWithDigit(text []byte) bool { return len(text) > 0 && IsDigit(text[0]) }
