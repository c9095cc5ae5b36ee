package proxy

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
)

const (
	bytesPerKilobit = 1000.0 / 8
	// maxKilobits is 100 Gbit/s. A higher bitrate is ignored.
	maxKilobits = 100_000_000
)

// cmcd is what a player says of itself, in Common Media Client Data (CTA-5004).
type cmcd struct {
	// rate is in bytes a second, or 0 if it is not given.
	rate float64
	// starved reports that the player's buffer has run dry since its last request.
	starved bool
}

// readCMCD ignores what it cannot read, as the standard asks.
func readCMCD(r *http.Request) cmcd {
	h := r.Header
	lines := slices.Concat(h["Cmcd-Object"], h["Cmcd-Request"], h["Cmcd-Status"], h["Cmcd-Session"])
	// url.ParseQuery would skip an argument with a bare semicolon, which a list may have.
	for argument := range strings.SplitSeq(r.URL.RawQuery, "&") {
		escaped, isCMCD := strings.CutPrefix(argument, origin.CMCDArgument+"=")
		if isCMCD {
			line, _ := url.QueryUnescape(escaped)
			lines = append(lines, line)
		}
	}
	var report cmcd
	var bitrates, objectType string
	for _, member := range httpcache.Members(lines) {
		name, value, hasValue := strings.Cut(member, "=")
		switch name {
		case "bs":
			report.starved = !hasValue || value == "?1"
		case "br":
			bitrates = value
		case "ot":
			objectType = value
		}
	}
	if bitrates != "" {
		report.rate = chooseBitrate(bitrates, objectType) * bytesPerKilobit
	}
	return report
}

// chooseBitrate reads version 1's number, or version 2's list, as in (3000;v 164;a). It takes the
// entry for the object's type, or the highest if no type is given. It returns 0 if none applies.
func chooseBitrate(value, objectType string) (kilobits float64) {
	list, isList := strings.CutPrefix(value, "(")
	list, _, closed := strings.Cut(list, ")")
	if isList != closed {
		return 0
	}
	byType := map[string]float64{}
	highest := 0.0
	for entry := range strings.FieldsSeq(list) {
		text, parameters, _ := strings.Cut(entry, ";")
		entryType, _, _ := strings.Cut(parameters, ";")
		number, err := strconv.ParseFloat(text, 64)
		if err == nil && number >= 1 && number <= maxKilobits {
			byType[entryType] = number
			highest = max(highest, number)
		}
	}
	switch objectType {
	case "":
		return highest
	case "av":
		// The object has both tracks.
		return cmp.Or(byType["av"], min(byType["v"]+byType["a"], maxKilobits), byType[""])
	}
	return cmp.Or(byType[objectType], byType[""])
}
