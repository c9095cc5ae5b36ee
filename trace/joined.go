package trace

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var (
	addressNames = strings.Fields("offset lba lbn block blocknumber sector address addr")
	deviceNames  = strings.Fields("device deviceid dev disk diskid disknumber volume volumeid lun asu")
	timeOfDay    = regexp.MustCompile(`^\d{1,2}:\d\d`)
)

// findKeyPrefix finds the columns that the user joined to the key with +. Without a
// choice, an address on a disk is joined with the disk, or two objects would be merged.
func (t *table) findKeyPrefix(s *source, b *builder) error {
	for _, name := range s.keyPrefix {
		at, err := columnChoice{roleID: name}.override(t.header, noPositions)
		t.keyPrefix = append(t.keyPrefix, at[roleID])
		if err != nil {
			return err
		}
	}
	key := t.at[roleID]
	device := slices.IndexFunc(
		t.header,
		func(name string) bool { return slices.Contains(deviceNames, textfile.Fold(name)) },
	)
	if s.columns[roleID] == "" && t.adjust == nil && device != absent && key < len(t.header) &&
		slices.Contains(addressNames, textfile.Fold(t.header[key])) {
		t.keyPrefix = []int{device}
	}
	for _, i := range t.keyPrefix {
		if i < len(t.header) {
			b.remark("the key includes %s", t.header[i])
		}
	}
	return nil
}

// sampleTimes returns the first times. Those of the day alone get their date, if that has a column.
func (t *table) sampleTimes(s *source) []string {
	times, date := t.sampleColumn(s, t.at[roleTime]), findName(t.header, "date")
	if dates := t.sampleColumn(s, date); len(times) > 0 && len(dates) > 0 && timeOfDay.MatchString(times[0]) {
		t.timePrefix, times = []int{date}, times[:min(len(times), len(dates))]
		for i := range times {
			times[i] = dates[i] + " " + times[i]
		}
	}
	return times
}
