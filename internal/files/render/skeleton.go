package render

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// lookAlikes drops separators, and turns the Cyrillic and Greek letters that look Latin, in
// either case, into those.
var lookAlikes = strings.NewReplacer(
	" ", "", "_", "", ".", "", "-", "",
	"а", "a", "в", "b", "с", "c", "ԁ", "d", "е", "e", "һ", "h", "н", "h", "і", "i", "к", "k", "ӏ", "l", "м", "m",
	"о", "o", "р", "p", "ԛ", "q", "г", "r", "ѕ", "s", "т", "t", "ԝ", "w", "х", "x", "у", "y",
	"α", "a", "β", "b", "ε", "e", "ι", "i", "κ", "k", "ο", "o", "ρ", "p", "τ", "t", "υ", "u", "ν", "v",
)

// Skeleton is equal for names that a reader would take for the same, such as s3fifo and S3-FIFO.
func Skeleton(name string) string { return lookAlikes.Replace(strings.ToLower(norm.NFKC.String(name))) }
