package datalake

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = append([]env.Option{
	{
		Name: "scale", Kind: env.Float, Default: "0.1", Min: 0.001, Max: 4,
		Doc: "shrinks the generated workload, the capacity, the bandwidth and all that is counted in requests",
	},
	{Name: "days", Kind: env.Int, Default: "364", Min: 1, Max: 3650, Doc: "days of generated requests"},
	{
		Name: "requests_per_day", Kind: env.Int, Min: 1, Max: 2e9,
		Doc: "cuts a trace into days, whatever its times; 27,000 for a trace that has none",
	},
	workload.Warmup("0"),
	workload.EpisodeRequests,
}, workload.FileOptions...)

const (
	usualRequestsPerDay = 27_000
	medianOfCMS         = 3400 // In MiB.
	// leadingRequests of a trace decide how its sizes and times are understood.
	leadingRequests = 1000
)

// requests is a user's trace, or a generated one with one size and kind for each file.
type requests struct {
	ids   []uint32 `snapshot:"shared"`
	files int
	days  []dayStart `snapshot:"shared"`

	file  *trace.Trace
	sizes []int64 `snapshot:"shared"`
	kinds []uint8 `snapshot:"shared"`
}

// dayStart gives the first request of a day that has any.
type dayStart struct{ day, first int }

func (r *requests) size(i int) int64 {
	if r.file != nil {
		return r.file.Size(i)
	}
	return r.sizes[r.ids[i]]
}

func (r *requests) kind(i int) uint8 {
	if r.file != nil {
		return uint8(r.file.Kind(i))
	}
	return r.kinds[r.ids[i]]
}

// source is where requests come from.
type source struct {
	requests
	generator *generator `snapshot:"shared"`
	// stretches and allDays are those of a whole trace, of which the requests may be a stretch.
	stretches workload.Stretches
	allDays   []dayStart `snapshot:"shared"`
	// scale is the share of the workload that is simulated.
	scale float64
	// sizeEdges are the bin edges of a size. Sizes are in MiB times sizeFactor, which
	// is 1 unless a trace's files are unlike those of CMS.
	sizeEdges  []float32
	sizeFactor float64
	notes      []string
}

func newSource(o env.Options) (*source, error) {
	file, err := workload.Load(o, workload.Keep{Times: !o.IsSet("requests_per_day")})
	if err != nil {
		return nil, err
	}
	s := &source{scale: o.Float("scale"), sizeEdges: []float32{2301, 2716, 3256, 3665, 3942, 5371}, sizeFactor: 1}
	if file == nil {
		s.generator = &generator{scale: s.scale, days: o.Int("days")}
		return s, o.Forbid("on the generated workload", "requests_per_day")
	}
	if !file.HasSizes() {
		return nil, errors.New("the trace has no sizes, and a data lake needs them; name them with --columns size=NAME")
	}
	s.requests = requests{ids: file.IDs(), files: file.Objects(), file: file}
	s.scale = workload.KeyShare(o, file)
	s.fitSizes()
	s.cutIntoDays(o)
	s.stretches = workload.StretchesOf(o, file)
	s.allDays = s.days
	return s, o.Forbid("on a trace file", "scale", "days")
}

// pickStretch takes the stretch of a workload's seed in place of the trace. Each request stays in its day.
func (s *source) pickStretch(seed uint64) {
	if !s.stretches.Vary() {
		return
	}
	stretch, start := s.stretches.Pick(seed), s.stretches.Start(seed)
	dayAfter := func(request int) int {
		return sort.Search(len(s.allDays), func(i int) bool { return s.allDays[i].first > request })
	}
	days := slices.Clone(s.allDays[dayAfter(start)-1 : dayAfter(start+stretch.Len()-1)])
	for i := range days {
		days[i].first = max(0, days[i].first-start)
	}
	s.requests = requests{ids: stretch.IDs(), files: stretch.Objects(), days: days, file: stretch}
}

// fitSizes takes quantiles of the leading sizes as edges, if they do not fit CMS's.
func (s *source) fitSizes() {
	sizes := make([]float64, min(len(s.ids), leadingRequests))
	for i := range sizes {
		sizes[i] = float64(s.size(i)) / mib
	}
	slices.Sort(sizes)
	median := sizes[len(sizes)/2]
	if median > float64(s.sizeEdges[0]) && median <= float64(s.sizeEdges[len(s.sizeEdges)-1]) {
		return
	}
	s.sizeFactor = medianOfCMS / median
	for i := range s.sizeEdges {
		s.sizeEdges[i] = float32(sizes[(i+1)*len(sizes)/(len(s.sizeEdges)+1)] * s.sizeFactor)
	}
	s.sizeEdges = slices.Compact(s.sizeEdges)
	s.notes = append(s.notes, fmt.Sprintf("the sizes are unlike those of CMS, so agents see them on "+
		"the scale of the first %d requests",
		len(sizes)))
}

var secondsPerTick = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

func (s *source) cutIntoDays(o env.Options) {
	const day, latestSecond = 86400, 1e11
	t, perDay := s.file, float64(o.Int("requests_per_day"))
	if perDay == 0 && timesAreRowNumbers(t) {
		perDay = usualRequestsPerDay
		s.notes = append(s.notes, fmt.Sprintf("the trace has no times beyond row numbers, so a day is %d requests; "+
			"requests_per_day changes that",
			usualRequestsPerDay))
	}
	// Where time_unit is set, the reader has turned the times into seconds.
	unit := 1.0
	for !o.IsSet("time_unit") && t.Time(0)/unit > latestSecond {
		unit *= 1000
	}
	late := 0
	for i := range s.ids {
		today := t.Time(i) / unit / day
		if perDay > 0 {
			today = float64(i) / (perDay * s.scale)
		}
		// A time that is a little out of order stays in the day at hand.
		if number := int(min(max(today, -1e9), 1e9)); i == 0 || number > s.days[len(s.days)-1].day {
			s.days = append(s.days, dayStart{number, i})
		} else if number < s.days[len(s.days)-1].day-1 {
			late++
		}
	}
	if late > 0 {
		s.notes = append(s.notes, fmt.Sprintf("warning: %d requests are over a day out of order, and count in the "+
			"latest day; sort the trace by time",
			late))
	}
	if perDay == 0 {
		tick := cmp.Or(secondsPerTick[o.Text("time_unit")], 1/unit)
		s.notes = append(s.notes, fmt.Sprintf("days with requests: %d, taking a time of 1 as %v seconds; "+
			"time_unit and requests_per_day change that",
			len(s.days), tick))
	}
}

func timesAreRowNumbers(t *trace.Trace) bool {
	if t.Reading().Format == "cms" && t.HasTimes() {
		return false
	}
	for i := range min(t.Len(), leadingRequests) {
		if t.Time(i) != float64(i) && t.Time(i) != float64(i+1) {
			return false
		}
	}
	return true
}

// scaled shrinks a number of requests.
func (s *source) scaled(requests int) int { return max(1, int(float64(requests)*s.scale+0.5)) }

func (s *source) memory() int64 {
	if s.generator == nil {
		return 100*int64(s.stretches.MostObjects()) + s.stretches.Memory()
	}
	return int64(s.scale*float64(s.generator.days+30)*1.5e6) + 1<<20
}
