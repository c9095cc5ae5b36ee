package chunkcache

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// newObject returns an object that its user processes at some chunks a second.
func newObject(length int, speed float64) chunks.Object {
	return chunks.Object{Chunks: length, Process: 1 / speed}
}

// catalogue lists the objects. Those of a trace have no popularity.
type catalogue struct {
	objects    []chunks.Object
	popularity []float64
	names      []string
}

func fittedCatalogue(largestFirst bool, exponent float64) catalogue {
	objects := chunks.FittedCatalogue(largestFirst)
	return catalogue{objects: objects, popularity: zipf.Weights(len(objects), exponent)}
}

func chunksIn(bytes, chunkSize int64) int64 { return (bytes-1)/chunkSize + 1 }

// traceCatalogue gives each object the size of its first request.
func (r *requests) traceCatalogue() (catalogue, error) {
	t := r.file
	if !t.HasSizes() {
		return catalogue{}, errors.New("the trace has no sizes to cut into chunks; name them with --columns size=NAME")
	}
	c := catalogue{objects: make([]chunks.Object, 0, t.Objects())}
	for i, id := range t.IDs() {
		if int(id) == len(c.objects) {
			length := chunksIn(t.Size(i), r.chunkSize)
			if length > chunks.MostChunks {
				return c, fmt.Errorf("object %s has %d chunks, over the limit of %d; raise chunk_size",
					t.Key(id), length, chunks.MostChunks)
			}
			object := newObject(int(length), r.speed)
			if r.countsBytes {
				object.Extent = chunks.InChunks(t.Size(i), r.chunkSize)
			}
			c.objects = append(c.objects, object)
			c.names = append(c.names, t.Key(id))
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
func readCatalogue(path string, exponent, defaultSpeed float64) (c catalogue, note string, err error) {
	table, err := textfile.OpenTable(path, catalogueLayout)
	if err != nil {
		return c, "", err
	}
	c.popularity = zipf.Weights(len(table.Rows), exponent)
	weighted := slices.ContainsFunc(table.Rows, func(r textfile.Row) bool { return r.Text("popularity") != "" })
	total := 0.0
	lineOf := map[string]int{}
	withoutSpeed := 0
	for i, row := range table.Rows {
		name := row.Text("name")
		if name == "" {
			name = fmt.Sprint(i)
		} else if first, repeated := lineOf[name]; repeated {
			return c, "", fmt.Errorf("line %d: object %q is also on line %d; list it once", row.Line, name, first)
		}
		lineOf[row.Text("name")] = row.Line
		o, weight, err := readObject(row, name, defaultSpeed, weighted)
		if err != nil {
			return c, "", err
		}
		c.objects = append(c.objects, o)
		c.names = append(c.names, name)
		if weighted {
			c.popularity[i] = weight
		}
		total += c.popularity[i]
		if row.Text("speed") == "" {
			withoutSpeed++
		}
	}
	if total == 0 {
		return c, "", errors.New("every popularity is 0; give some object more")
	}
	for i := range c.popularity {
		c.popularity[i] /= total
	}
	note = fmt.Sprintf("read %s: %d objects; %v", path, len(c.objects), table)
	if withoutSpeed > 0 {
		note += fmt.Sprintf("; %d have no speed, and get %v", withoutSpeed, defaultSpeed)
	}
	return c, note, nil
}

func readObject(row textfile.Row, name string, defaultSpeed float64, weighted bool) (chunks.Object, float64, error) {
	length, lengthErr := row.Number("chunks", 0)
	speed, speedErr := row.Number("speed", defaultSpeed)
	weight, weightErr := row.Number("popularity", -1)
	var fault string
	switch {
	case lengthErr != nil || speedErr != nil || weightErr != nil:
		return chunks.Object{}, 0, cmp.Or(lengthErr, speedErr, weightErr)
	case length < 1 || length > chunks.MostChunks || length != math.Trunc(length):
		fault = fmt.Sprintf("%v chunks; give it a whole number from 1 to %d", length, chunks.MostChunks)
	case speed < 1e-9:
		fault = fmt.Sprintf("a speed of %v; give it a positive one", speed)
	case weighted && (weight < 0 || weight > 1e18):
		fault = "no popularity from 0 to 1e18; give it one, or leave out the column"
	default:
		return newObject(int(length), speed), weight, nil
	}
	return chunks.Object{}, 0, fmt.Errorf("line %d: object %q has %s", row.Line, name, fault)
}

func (c *catalogue) name(i int) string {
	if c.names == nil {
		return fmt.Sprint(i)
	}
	return c.names[i]
}
