package cache

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// changedModel returns the shipped model after a change, with a checksum that matches.
func changedModel(t *testing.T, change func(*safetensors.File)) []byte {
	t.Helper()
	f, err := safetensors.Decode(slots.Compact.Start)
	if err != nil {
		t.Fatal(err)
	}
	change(f)
	content, err := f.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// changeParameters maps each parameter of the network's last layer, or of all layers.
func changeParameters(f *safetensors.File, onlyLast bool, change func(float32) float32) {
	var all []float32
	for layer := 0; hasLayer(f, layer); layer++ {
		weights, bias := modelfile.LayerTensors(layer)
		for _, name := range []string{weights, bias} {
			values, _ := safetensors.Get[float32](f, "eviction."+name)
			if !onlyLast || !hasLayer(f, layer+1) {
				for i, value := range values {
					values[i] = change(value)
				}
			}
			all = append(all, values...)
		}
	}
	safetensors.Put(f, "eviction."+modelfile.SmoothedTensor, all)
}

func hasLayer(f *safetensors.File, layer int) bool {
	weights, _ := modelfile.LayerTensors(layer)
	return f.Has("eviction." + weights)
}

func zipfKeys(objects, requests int) []uint32 {
	law := zipf.New(objects, 0.9)
	rng := rand.New(rand.NewPCG(4, 4))
	keys := make([]uint32, requests)
	for i := range keys {
		keys[i] = uint32(law.Draw(rng))
	}
	return keys
}

func TestNoModelBreaksTheLimits(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for name, change := range map[string]func(float32) float32{
		"upside down": func(x float32) float32 { return -x },
		"blank":       func(float32) float32 { return 0 },
		"random":      func(float32) float32 { return float32(rng.NormFloat64()) },
		"overflowing": func(x float32) float32 { return float32(math.Copysign(math.MaxFloat32, float64(x))) },
	} {
		model := changedModel(t, func(f *safetensors.File) { changeParameters(f, name == "upside down", change) })
		for _, capacity := range []int{300, 3000} {
			keys := zipfKeys(20*capacity, 50*capacity)
			c := newCache(t, intOptions{Capacity: capacity, Model: model})
			misses := replay(c, keys)
			lru := missesOfLRU(keys, capacity)
			if c.Len() != capacity || float64(misses) > 1.03*float64(lru) {
				t.Errorf("%s: %d entries of %d, and %d misses to LRU's %d", name, c.Len(), capacity, misses, lru)
			}
		}
	}
}

func TestAModelDecidesTheEvictions(t *testing.T) {
	const capacity = 300
	keys := zipfKeys(20*capacity, 100*capacity)
	released, err := os.ReadFile("../internal/policies/slots/testdata/v1-start.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	// Python's save_model wrote this. Its one layer passes on the feature decayed4, so it is much like LFU.
	layersOnly, err := os.ReadFile("testdata/v1-layers-only.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	lru := missesOfLRU(keys, capacity)
	for name, model := range map[string][]byte{
		"compact": slots.Compact.Start, "rich": slots.Rich.Start, "version 1": released, "layers only": layersOnly,
	} {
		misses := replay(newCache(t, intOptions{Capacity: capacity, Model: model}), keys)
		if float64(misses) > 0.92*float64(lru) {
			t.Errorf("%s: %d misses to LRU's %d", name, misses, lru)
		}
	}
	blank := changedModel(t, func(f *safetensors.File) { changeParameters(f, false, func(float32) float32 { return 0 }) })
	misses := replay(newCache(t, intOptions{Capacity: capacity, Model: blank}), keys)
	// The policy may skip a read now and then, so the counts need not be equal.
	envcheck.Near(t, "the misses of a blank network over LRU's", float64(misses)/float64(lru), 1, 0.005)
}

func TestAnUnfitModelIsRefused(t *testing.T) {
	shipped := slots.Compact.Start
	flipped := slices.Clone(shipped)
	flipped[len(flipped)-9] ^= 1
	withMetadata := func(key, value string) []byte {
		return changedModel(t, func(f *safetensors.File) { f.Metadata[key] = value })
	}
	for words, model := range map[string][]byte{
		"checksum":           flipped,
		"copy it again":      shipped[:len(shipped)/2],
		"from os.ReadFile":   []byte("monday.safetensors"),
		"limit of 4 MiB":     make([]byte, 5<<20),
		"upgrade cachegym":   withMetadata("format_version", "2"),
		`made for "icn-v0"`:  withMetadata("env", "icn-v0"),
		"train with dqn":     withMetadata("trainer", "qtable"),
		"on other features":  withMetadata("options", `{"features":"rich"}`),
		"limit of 100000":    changedModel(t, addWideLayers),
		"one candidate at a": changedModel(t, giveActions),
	} {
		_, err := New(intOptions{Capacity: 10, Model: model})
		wantError(t, err, words)
	}
}

// lastLayer returns the number of the network's last layer, and its width.
func lastLayer(f *safetensors.File) (layer, width int) {
	for hasLayer(f, layer+1) {
		layer++
	}
	_, name := modelfile.LayerTensors(layer)
	bias, _ := safetensors.Get[float32](f, "eviction."+name)
	return layer, len(bias)
}

func addWideLayers(f *safetensors.File) {
	last, width := lastLayer(f)
	widths := []int{width, 10_000, width}
	for i, outputs := range widths[1:] {
		weights, bias := modelfile.LayerTensors(last + 1 + i)
		safetensors.Put(f, "eviction."+weights, make([]float32, widths[i]*outputs))
		safetensors.Put(f, "eviction."+bias, make([]float32, outputs))
	}
	changeParameters(f, false, func(x float32) float32 { return x })
}

// giveActions makes the outputs for the horizons pass for those of actions.
func giveActions(f *safetensors.File) {
	_, width := lastLayer(f)
	var agents []map[string]any
	_ = json.Unmarshal([]byte(f.Metadata["agents"]), &agents)
	agents[0]["actions"] = width
	text, _ := json.Marshal(agents)
	f.Metadata["agents"] = string(text)
	f.Metadata["hyperparameters"] = strings.Replace(f.Metadata["hyperparameters"], `"horizons"`, `"unused"`, 1)
}
