package proxy

import (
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
	if r.URL.RawQuery != "" {
		query, _ := url.ParseQuery(r.URL.RawQuery)
		lines = append(lines, query[origin.CMCDArgument]...)
	}
	var report cmcd
	for _, member := range httpcache.Members(lines) {
		report.starved = report.starved || member == "bs"
		text, isBitrate := strings.CutPrefix(member, "br=")
		kilobits, err := strconv.ParseFloat(text, 64)
		if isBitrate && err == nil && kilobits >= 1 && kilobits <= maxKilobits {
			report.rate = kilobits * bytesPerKilobit
		}
	}
	return report
}
