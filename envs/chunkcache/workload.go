package chunkcache

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/trace"
)

var workloadOptions = append([]env.Option{
	{
		Name: "correlation", Kind: env.Choice, Default: "positive", Choices: []string{"positive", "negative"},
		Doc: "whether the large or the small objects are the popular ones",
	},
	{Name: "requests", Kind: env.Int, Default: "1000", Min: 1, Max: 1e9, Doc: "requests in an episode"},
	{Name: "exponent", Kind: env.Float, Default: "1", Max: 10, Doc: "the Zipf exponent"},
	{
		Name: "shuffle_every", Kind: env.Int, Default: "0", Max: 1e9,
		Doc: "requests between shuffles of the popularity; 0 is never",
	},
	{
		Name: "link_variation", Kind: env.Float, Default: "0", Max: 2,
		Doc: "the σ of a lognormal factor on each link's speed",
	},
	{
		Name: "link_period", Kind: env.Int, Default: "50", Min: 1, Max: 1e9,
		Doc: "requests between draws of those factors",
	},
	{Name: "catalogue", Kind: env.File, Doc: "a table of objects, with the columns chunks, speed, popularity and name"},
	{
		Name: "chunk_size", Kind: env.String, Default: "1MiB",
		Doc: "the bytes in a chunk, for a trace or a capacity in bytes",
	},
	{
		Name: "capacity_counts", Kind: env.Choice, Default: "chunks", Choices: []string{"chunks", "bytes"},
		Doc: "with bytes, the last chunk of a trace's object takes only its own length, as in the proxy",
	},
	{
		Name: "speed", Kind: env.Float, Default: "3", Min: 1e-6, Max: 1e15,
		Doc: "chunks a second that the user processes, where a file does not say",
	},
	workload.Warmup("0"),
	workload.EpisodeRequests,
}, workload.FileOptions...)

// maxLogFactor bounds the logarithm of a link's factor, in units of σ.
const maxLogFactor = 3

// requests is the stream of requested objects, and the state of the links. It has
// a generator of its own, so no action can change it.
type requests struct {
	catalogue `snapshot:"shared"`
	// file is nil, or has the episode's requests.
	file      *trace.Trace
	stretches workload.Stretches
	length    int
	chunkSize int64
	// countsBytes reports that a short chunk takes only its share of the capacity.
	countsBytes bool
	speed       float64
	notes       []string

	law                      zipf.Law `snapshot:"shared"`
	shuffleEvery, linkPeriod int
	linkVariation            float64
	steady                   chunks.Service
	source                   rand.PCG
	rng                      *rand.Rand

	// atRank holds the object that has each rank's popularity.
	atRank []int
	// service is that of the present links, whose factors are e^logFactors.
	service    chunks.Service
	logFactors [2]float64
	// changes counts the shuffles and the draws of the links.
	changes int
}

func newRequests(o env.Options) (*requests, error) {
	r := &requests{
		length: o.Int("requests"), shuffleEvery: o.Int("shuffle_every"),
		steady:        chunks.NewService(o.Float, o.Text("objective")),
		linkVariation: o.Float("link_variation"), linkPeriod: o.Int("link_period"), speed: o.Float("speed"),
	}
	r.countsBytes = o.Text("capacity_counts") == "bytes"
	r.service = r.steady
	r.rng = rand.New(&r.source)
	var err error
	r.chunkSize, err = workload.ParseSize("chunk_size", o.Text("chunk_size"))
	if err != nil {
		return nil, err
	}
	r.file, err = workload.Load(o, workload.Keep{Keys: true})
	if err != nil {
		return nil, err
	}
	switch path := o.Text("catalogue"); {
	case r.file != nil:
		r.stretches = workload.StretchesOf(o, r.file)
		r.length = r.stretches.Len()
		r.catalogue, err = r.traceCatalogue()
		return r, cmp.Or(o.Forbid("on a trace file",
			"correlation", "requests", "exponent", "shuffle_every", "catalogue"), err, r.checkStretches(o))
	case path != "":
		var note string
		r.catalogue, note, err = readCatalogue(path, o.Float("exponent"), r.speed)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		r.notes, err = []string{note}, o.Forbid("with a catalogue file", "correlation")
	default:
		r.catalogue = fittedCatalogue(o.Text("correlation") == "positive", o.Float("exponent"))
		err = o.Forbid("on the built-in catalogue", "speed")
	}
	if r.countsBytes {
		err = cmp.Or(err, o.Forbid("without a trace file, as all chunks are whole", "capacity_counts"))
	}
	r.law = zipf.FromWeights(r.popularity)
	return r, err
}

// checkStretches refuses what would not suit every stretch of the trace.
func (r *requests) checkStretches(o env.Options) error {
	if !r.stretches.Vary() {
		return nil
	}
	if o.IsSet("observation") && o.Text("observation") == "paper" {
		return errors.New("the paper's observation has a place for each object, and with episode_requests every " +
			"episode has other objects; use observation=compact or candidates")
	}
	// Any request may be its object's first in some stretch.
	if length := chunksIn(workload.ResizingOf(r.file).Largest, r.chunkSize); length > chunks.MostChunks {
		return fmt.Errorf("a request has %d chunks, over the limit of %d; raise chunk_size", length, chunks.MostChunks)
	}
	return nil
}

// pickStretch takes the stretch of a workload's seed, and its objects, in place of the trace.
func (r *requests) pickStretch(seed uint64) {
	if r.stretches.Vary() {
		r.file = r.stretches.Pick(seed)
		r.catalogue, _ = r.traceCatalogue() // checkStretches has ruled out its errors.
	}
}

// resolveCapacity returns the cache's size in chunks, and as the user wrote it.
func (r *requests) resolveCapacity(o env.Options) (capacity float64, text string, err error) {
	usual := map[string]string{"positive": "80", "negative": "40"}[o.Text("correlation")]
	room := 0.0
	for _, object := range r.objects {
		room += object.Size()
	}
	total := int(math.Ceil(room))
	if r.file != nil {
		usual = fmt.Sprint(max(1, int(float64(total/20)/workload.KeyShare(o, r.file))))
	}
	text = cmp.Or(o.Text("capacity"), usual)
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return 0, "", err
	}
	amount, err := c.Resolve(total, workload.KeyShare(o, r.file))
	inBytes := c.Unit == workload.Bytes
	if r.countsBytes && c.Unit == workload.Percent {
		inBytes = true
		amount, err = c.OfBytes(int64(room * float64(r.chunkSize)))
	}
	capacity = float64(amount)
	if inBytes && err == nil {
		capacity = chunks.InChunks(amount, r.chunkSize)
		if !r.countsBytes {
			capacity = math.Floor(capacity)
		}
		if capacity < 1 {
			err = fmt.Errorf("capacity %s is less than one chunk; raise it, or lower chunk_size", text)
		}
	}
	if capacity >= room {
		r.notes = append(r.notes, fmt.Sprintf("warning: a capacity of %s holds every chunk; use less", text))
	}
	return min(capacity, math.MaxInt32), text, err
}

func (r *requests) start(seed uint64) {
	r.pickStretch(seed)
	r.source.Seed(seed, splitmix.Mix(seed))
	r.service, r.atRank = r.steady, hugepage.Resized(r.atRank, len(r.popularity))
	for i := range r.atRank {
		r.atRank[i] = i
	}
	r.changes++
}

// next returns the object of request i, which must come in order.
func (r *requests) next(i int) int {
	if r.linkVariation > 0 && i%r.linkPeriod == 0 {
		for link := range r.logFactors {
			r.logFactors[link] = r.linkVariation * min(max(r.rng.NormFloat64(), -maxLogFactor), maxLogFactor)
		}
		r.service.Deliver = r.steady.Deliver / math.Exp(r.logFactors[0])
		r.service.Fetch = r.steady.Fetch / math.Exp(r.logFactors[1])
		r.changes++
	}
	if r.file != nil {
		return int(r.file.IDs()[i])
	}
	if r.shuffleEvery > 0 && i > 0 && i%r.shuffleEvery == 0 {
		r.rng.Shuffle(len(r.atRank), func(a, b int) { r.atRank[a], r.atRank[b] = r.atRank[b], r.atRank[a] })
		r.changes++
	}
	return r.atRank[r.law.Draw(r.rng)]
}
