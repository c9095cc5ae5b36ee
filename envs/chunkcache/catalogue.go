package chunkcache

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/trace"
)

const maxChunks = 1 << 24

type object struct {
	chunks int
	// process is 1/ν: the seconds that the user takes over one chunk.
	process float64
}

// catalogue lists the objects. Those of a trace have no popularity.
type catalogue struct {
	objects    []object
	popularity []float64
	names      []string
}

// fittedCatalogue stands in for the paper's, which it does not give. It was fitted
// so that no cache and LRU come within 1% of its Table I.
func fittedCatalogue(largestFirst bool, exponent float64) catalogue {
	chunks := []int{5, 5, 5, 5, 6, 6, 7, 8, 9, 11, 14, 16, 20, 24, 28, 34, 40}
	speeds := []float64{1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3}
	c := catalogue{popularity: zipf.Weights(len(chunks), exponent)}
	for i := range chunks {
		c.objects = append(c.objects, object{chunks[i], 1 / speeds[i]})
	}
	if largestFirst {
		slices.Reverse(c.objects)
	}
	return c
}

// traceCatalogue gives each object the size of its first request.
func traceCatalogue(t *trace.Trace, chunkSize int64, speed float64) (catalogue, error) {
	if !t.HasSizes() {
		return catalogue{}, errors.New("the trace has no sizes to cut into chunks; name them with --columns size=NAME")
	}
	c := catalogue{objects: make([]object, 0, t.Objects())}
	for i, id := range t.IDs() {
		if int(id) == len(c.objects) {
			chunks := (t.Size(i)-1)/chunkSize + 1
			if chunks > maxChunks {
				return c, fmt.Errorf("object %s has %d chunks, over the limit of %d; raise chunk_size", t.Key(id), chunks, maxChunks)
			}
			c.objects, c.names = append(c.objects, object{int(chunks), 1 / speed}), append(c.names, t.Key(id))
		}
	}
	return c, nil
}

var catalogueLayout = textfile.Layout{
	Names: [][]string{
		{"chunks", "nchunks", "numchunks", "chunkcount", "f"}, {"speed", "processingspeed", "nu", "ν", "rate"},
		{"popularity", "weight", "probability", "requests", "views"}, {"name", "id", "object", "key", "file"},
	},
	Required: 1,
	Unnamed: func(first []string) []string {
		_, err := textfile.Number([]byte(first[0]), ';')
		switch {
		case err != nil && len(first) > 1:
			return []string{"name", "chunks", "speed", "popularity"}
		case len(first) <= 2:
			return []string{"chunks", "speed"}
		}
		return nil
	},
}

// readCatalogue takes the rows as ranked by Zipf's law, unless they have a popularity.
func readCatalogue(path string, exponent, usualSpeed float64) (c catalogue, note string, err error) {
	table, err := textfile.OpenTable(path, catalogueLayout)
	if err != nil {
		return c, "", err
	}
	c.popularity = zipf.Weights(len(table.Rows), exponent)
	weighted := slices.ContainsFunc(table.Rows, func(r textfile.Row) bool { return r.Text("popularity") != "" })
	total, lineOf, unpaced := 0.0, map[string]int{}, 0
	for i, row := range table.Rows {
		name := row.Text("name")
		if name == "" {
			name = fmt.Sprint(i)
		} else if first, repeated := lineOf[name]; repeated {
			return c, "", fmt.Errorf("line %d: object %q is also on line %d; list it once", row.Line, name, first)
		}
		lineOf[row.Text("name")] = row.Line
		o, weight, err := readObject(row, name, usualSpeed, weighted)
		if err != nil {
			return c, "", err
		}
		if c.objects, c.names = append(c.objects, o), append(c.names, name); weighted {
			c.popularity[i] = weight
		}
		if total += c.popularity[i]; row.Text("speed") == "" {
			unpaced++
		}
	}
	if total == 0 {
		return c, "", errors.New("every popularity is 0; give some object more")
	}
	for i := range c.popularity {
		c.popularity[i] /= total
	}
	note = fmt.Sprintf("read %s: %d objects; %v", path, len(c.objects), table)
	if unpaced > 0 {
		note += fmt.Sprintf("; %d have no speed, and get %v", unpaced, usualSpeed)
	}
	return c, note, nil
}

func readObject(row textfile.Row, name string, usualSpeed float64, weighted bool) (object, float64, error) {
	chunks, chunksErr := row.Number("chunks", 0)
	speed, speedErr := row.Number("speed", usualSpeed)
	weight, weightErr := row.Number("popularity", -1)
	var fault string
	switch {
	case chunksErr != nil || speedErr != nil || weightErr != nil:
		return object{}, 0, cmp.Or(chunksErr, speedErr, weightErr)
	case chunks < 1 || chunks > maxChunks || chunks != math.Trunc(chunks):
		fault = fmt.Sprintf("%v chunks; give it a whole number from 1 to %d", chunks, maxChunks)
	case speed < 1e-9:
		fault = fmt.Sprintf("a speed of %v; give it a positive one", speed)
	case weighted && (weight < 0 || weight > 1e18):
		fault = "no popularity from 0 to 1e18; give it one, or leave out the column"
	default:
		return object{int(chunks), 1 / speed}, weight, nil
	}
	return object{}, 0, fmt.Errorf("line %d: object %q has %s", row.Line, name, fault)
}

func (c *catalogue) name(i int) string {
	if c.names == nil {
		return fmt.Sprint(i)
	}
	return c.names[i]
}
