package icn

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/trace"
)

// maxItems keeps an item's number exact in a float32.
const maxItems = 1 << 24

var workloadOptions = append([]env.Option{
	{Name: "requests", Kind: env.Int, Default: "200000", Min: 1, Max: 1e9, Doc: "requests in an episode"},
	{Name: "items", Kind: env.Int, Min: 1, Max: maxItems, Doc: "distinct items; 100 unless set, and 31 for videos"},
	{Name: "exponent", Kind: env.Float, Default: "0.8", Max: 10, Doc: "the Zipf exponent"},
	{
		Name: "popularity", Kind: env.File, Default: "zipf", Choices: []string{"zipf", "videos"},
		Doc: "Zipf's law, the paper's fit to its videos, or a table of item, views and day",
	},
	{
		Name: "shuffle_every", Kind: env.Int, Default: "0", Max: 1e9,
		Doc: "requests between shuffles of the popularity; 0 is never",
	},
	{
		Name: "clients", Kind: env.File, Default: "all", Choices: []string{"all", "leaves"},
		Doc: "where requests start: at every router, at the leaves, or by a table of node and weight",
	},
	workload.Warmup("0.5"),
	workload.EpisodeRequests,
}, workload.FileOptions...)

// demand is the stream of requests. It has a generator of its own, so no action
// can change it.
type demand struct {
	// file is nil, or has the episode's requests. Before the first episode it is the whole trace.
	file          *trace.Trace
	stretches     workload.Stretches
	length, items int
	names         []string `snapshot:"shared"`
	// weigh, unless nil, gives the one day's popularity at the first reset.
	weigh         func(items int) []float64
	days          []day `snapshot:"shared"`
	shuffleEvery  int
	clientWeights []float64
	clients       zipf.Law
	remarks       []string

	source rand.PCG
	rng    *rand.Rand
	today  int
	atRank []uint32
}

// day is a stretch of requests with one popularity.
type day struct {
	end     int
	items   []uint32
	weights []float64
	law     zipf.Law
}

func newDemand(o env.Options, n *network) (*demand, error) {
	d := &demand{length: o.Int("requests"), shuffleEvery: o.Int("shuffle_every")}
	d.rng = rand.New(&d.source)
	if err := d.setClients(o.Text("clients"), n); err != nil {
		return nil, fmt.Errorf("clients %s: %w", o.Text("clients"), err)
	}
	var err error
	d.file, err = workload.Load(o, workload.Keep{Keys: true, Empty: o.Text("cost") != "size"})
	if err != nil {
		return nil, err
	}
	if o.Text("cost") == "size" && (d.file == nil || !d.file.HasSizes()) {
		return nil, errors.New("cost=size needs a trace with sizes; give one, or use cost=link")
	}
	switch law := o.Text("popularity"); {
	case d.file != nil:
		d.stretches = workload.StretchesOf(o, d.file)
		d.length, d.items = d.stretches.Len(), d.stretches.MostObjects()
		if d.items > maxItems {
			return nil, fmt.Errorf("the trace is over the limit of %d items; use --sample", maxItems)
		}
		return d, o.Forbid("on a trace file", "requests", "items", "exponent", "popularity", "shuffle_every")
	case law == "zipf":
		d.items = cmp.Or(o.Int("items"), 100)
		d.weigh = func(items int) []float64 { return zipf.Weights(items, o.Float("exponent")) }
		return d, nil
	case law == "videos":
		d.items, d.weigh = cmp.Or(o.Int("items"), 31), videoWeights
		return d, o.Forbid("on the videos' popularity", "exponent")
	default:
		if err := d.readDays(law); err != nil {
			return nil, fmt.Errorf("%s: %w", law, err)
		}
		return d, o.Forbid("with a popularity file", "items", "exponent", "shuffle_every")
	}
}

// videoWeights is the paper's fit to the views of its videos.
func videoWeights(items int) []float64 {
	weights := make([]float64, items)
	for k := range weights {
		weights[k] = 1473 + 108947*math.Exp(-0.4707*float64(k+1))
	}
	return weights
}

// weightOf reads a number that may not be negative.
func weightOf(row textfile.Row, column, of string) (float64, error) {
	weight, err := row.Number(column, 0)
	if err == nil && (weight < 0 || weight > 1e18) {
		err = fmt.Errorf("line %d: %q has a %s of %v; use 0 to 1e18", row.Line, row.Text(of), column, weight)
	}
	return weight, err
}

var clientLayout = textfile.Layout{
	Names:    [][]string{{"node", "router", "id", "label", "name"}, {"weight", "clients", "users", "share"}},
	Required: 2,
	Unnamed:  func([]string) []string { return []string{"node", "weight"} },
}

func (d *demand) setClients(choice string, n *network) error {
	d.clientWeights = make([]float64, len(n.nodes))
	switch choice {
	case "all":
		d.clientWeights = slices.Repeat([]float64{1}, len(n.nodes))
	case "leaves":
		for _, leaf := range n.leaves {
			d.clientWeights[leaf] = 1
		}
	default:
		table, err := textfile.OpenTable(choice, clientLayout)
		if err != nil {
			return err
		}
		for _, row := range table.Rows {
			router, err := n.find(row.Text("node"))
			if err != nil {
				return fmt.Errorf("line %d: %w", row.Line, err)
			}
			weight, err := weightOf(row, "weight", "node")
			d.clientWeights[router] += weight
			if err != nil {
				return err
			}
		}
	}
	if slices.Max(d.clientWeights) == 0 {
		return errors.New("no router has any; use clients=all")
	}
	d.clients = zipf.FromWeights(d.clientWeights)
	return nil
}

var popularityLayout = textfile.Layout{
	Names: [][]string{
		{"item", "video", "name", "key", "id"},
		{"views", "popularity", "weight", "requests", "count"},
		{"day", "date"},
	},
	Required: 2,
	Unnamed: func(first []string) []string {
		if len(first) == 2 {
			return []string{"item", "views"}
		}
		return nil
	},
}

// readDays gives each day a share of the requests that matches its views.
func (d *demand) readDays(path string) error {
	table, err := textfile.OpenTable(path, popularityLayout)
	if err != nil {
		return err
	}
	var dates []string
	for _, row := range table.Rows[:min(len(table.Rows), 100_000)] {
		dates = append(dates, row.Text("day"))
	}
	clock, ambiguous := textfile.NewClock(slices.Compact(dates), ',')
	if ambiguous {
		return fmt.Errorf("the date %q could have its day or its month first; write dates as 2024-01-31", dates[0])
	}
	numbers := map[string]uint32{}
	byDate := map[float64]*day{}
	total := 0.0
	for _, row := range table.Rows {
		views, err := weightOf(row, "views", "item")
		if err != nil {
			return err
		}
		date := 0.0
		if table.Has("day") {
			date, err = clock.Time([]byte(row.Text("day")))
			if err != nil {
				return fmt.Errorf("line %d: day %w", row.Line, err)
			}
		}
		if _, known := numbers[row.Text("item")]; !known {
			numbers[row.Text("item")], d.names = uint32(len(d.names)), append(d.names, row.Text("item"))
		}
		if views > 0 {
			today := cmp.Or(byDate[date], &day{})
			today.items, today.weights = append(today.items, numbers[row.Text("item")]), append(today.weights, views)
			byDate[date], total = today, total+views
		}
	}
	if total == 0 {
		return errors.New("no item has any views; give one some")
	}
	d.arrangeDays(byDate, total)
	d.items = len(d.names)
	d.remarks = append(d.remarks, fmt.Sprintf("read %s: %d items over %d days; %v",
		path, len(d.names), len(d.days), table))
	return nil
}

func (d *demand) arrangeDays(byDate map[float64]*day, total float64) {
	views := 0.0
	for _, date := range slices.Sorted(maps.Keys(byDate)) {
		today := byDate[date]
		views += floats.Sum(today.weights)
		today.end, today.law = int(math.Round(float64(d.length)*views/total)), zipf.FromWeights(today.weights)
		d.days = append(d.days, *today)
	}
}

func (d *demand) start(seed uint64) {
	d.file = d.stretches.Pick(seed)
	if d.days == nil && d.weigh != nil {
		weights := d.weigh(d.items)
		d.days = []day{{end: d.length, weights: weights, law: zipf.FromWeights(weights)}}
	}
	d.source.Seed(seed, splitmix.Mix(seed))
	d.today = 0
	if d.shuffleEvery > 0 {
		d.atRank = hugepage.Resized(d.atRank, d.items)
		for i := range d.atRank {
			d.atRank[i] = uint32(i)
		}
	}
}

// next returns request i, which must come in order.
func (d *demand) next(i int) (client int, item uint32) {
	client = d.clients.Draw(d.rng)
	if d.file != nil {
		return client, d.file.IDs()[i]
	}
	for i >= d.days[d.today].end && d.today < len(d.days)-1 {
		d.today++
	}
	today := &d.days[d.today]
	rank := today.law.Draw(d.rng)
	switch {
	case today.items != nil:
		return client, today.items[rank]
	case d.shuffleEvery == 0:
		return client, uint32(rank)
	case i > 0 && i%d.shuffleEvery == 0:
		d.rng.Shuffle(len(d.atRank), func(a, b int) { d.atRank[a], d.atRank[b] = d.atRank[b], d.atRank[a] })
	}
	return client, d.atRank[rank]
}

func (d *demand) itemName(item uint32) string {
	switch {
	case d.file != nil:
		return d.file.Key(item)
	case d.names != nil:
		return d.names[item]
	}
	return fmt.Sprint(item)
}
