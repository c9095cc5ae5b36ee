package inference_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

var twoFeatures = []inference.Feature{{Name: "x"}, {Name: "y"}}

// tinyModel has x from 0 to 10 and y from -1 to 1, two hidden units and three outputs.
func tinyModel(t *testing.T, hyperparameters, actions string, change func(*safetensors.File)) []byte {
	f := modelfile.New()
	f.Metadata["env"] = "tiny-v0"
	f.Metadata["trainer"] = "dqn"
	f.Metadata["hyperparameters"] = hyperparameters
	f.Metadata["agents"] = `[{"agent": "a", "actions": ` + actions + `, "features": [
		{"name": "x", "low": 0, "high": 10}, {"name": "y", "low": -1, "high": 1}]}]`
	safetensors.Put(f, "a.layer0.weight", []float32{1, 0, 0, -1})
	safetensors.Put(f, "a.layer0.bias", []float32{0, 0})
	safetensors.Put(f, "a.layer1.weight", []float32{1, 2, 3, 10, 20, 30})
	safetensors.Put(f, "a.layer1.bias", []float32{0, 0, 1})
	if change != nil {
		change(f)
	}
	content, err := f.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestValuesWorkedOutOnPaper(t *testing.T) {
	// The row is 5, -1. Raw, the hidden units are 5 and 1. Scaled, they are 0.5 and 0.
	for _, test := range []struct {
		hyperparameters, actions string
		want                     []float64
	}{
		{`{}`, "3", []float64{0.5, 1, 2.5}},
		{`{"inputs": "raw"}`, "3", []float64{15, 30, 46}},
		{`{"inputs": "scaled", "a.inputs": "raw"}`, "3", []float64{15, 30, 46}},
		{`{"inputs": "raw", "dueling": "true"}`, "2", []float64{46 - 7.5, 46 + 7.5}},
		{`{"horizons": "0.01,1,4"}`, "0", []float64{0.5 - math.Log(0.01)}},
		{`{"horizons": "1,1,4"}`, "0", []float64{2.5 - math.Log(4)}},
	} {
		network, err := inference.Load(tinyModel(t, test.hyperparameters, test.actions, nil), "tiny-v0", twoFeatures)
		if err != nil {
			t.Fatal(err)
		}
		got := network.Values([]float32{5, -1})
		near := func(x float32, y float64) bool { return math.Abs(float64(x)-y) < 1e-5 }
		if !slices.EqualFunc(got, test.want, near) {
			t.Errorf("%s: got %v, want %v", test.hyperparameters, got, test.want)
		}
	}
}

func TestUnfitModelsAreRefused(t *testing.T) {
	metadata := func(key, value string) func(*safetensors.File) {
		return func(f *safetensors.File) { f.Metadata[key] = value }
	}
	tensor := func(name string, values ...float32) func(*safetensors.File) {
		return func(f *safetensors.File) { safetensors.Put(f, name, values) }
	}
	for words, change := range map[string]func(*safetensors.File){
		"upgrade cachegym":     metadata("format_version", "2"),
		"no format version":    metadata("format_version", ""),
		`made for "icn-v0"`:    metadata("env", "icn-v0"),
		"train with dqn":       metadata("trainer", "qtable"),
		"exactly one agent":    metadata("agents", "[]"),
		"other features":       metadata("agents", `[{"agent": "a", "features": [{"name": "x"}]}]`),
		"cannot be read":       metadata("hyperparameters", "["),
		"not a positive":       metadata("hyperparameters", `{"horizons": "0"}`),
		"is unknown":           metadata("hyperparameters", `{"activation": "tanh"}`),
		"outputs":              metadata("hyperparameters", `{"dueling": "true"}`),
		"layer 1 does not fit": tensor("a.layer1.bias", 1),
		"not finite":           tensor("a.layer0.bias", 0, float32(math.Inf(1))),
		"15 are needed":        tensor("a.smoothed", 1),
	} {
		_, err := inference.Load(tinyModel(t, "{}", "3", change), "tiny-v0", twoFeatures)
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
	whole := tinyModel(t, "{}", "3", nil)
	for length := range whole {
		_, err := inference.Load(whole[:length], "tiny-v0", twoFeatures)
		if err == nil {
			t.Fatalf("the first %d bytes pass for a model", length)
		}
	}
}
