package trainers_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/trainers"
)

var writeSamples = flag.Bool("write-samples", false, "write the samples of the present format version into testdata")

// kinds has the settings of each kind of model that has tensors of its own. A name starts with the trainer's.
var kinds = map[string]map[string]string{
	"qtable":          nil,
	"qtable-tiles":    {"tiles": "each,d:e", "tilings": "2", "average": "true"},
	"bandit":          nil,
	"bandit-logistic": {"link": "logistic", "drift": "0.0001"},
	"dqn":             {"hidden": "8", "lr": "0.01", "target_every": "20"},
}

func trained(t testing.TB, kind string, steps int) *trainers.Model {
	t.Helper()
	settings := map[string]string{"decay": "2000", "epsilon": "1", "epsilon_end": "0.5"}
	maps.Copy(settings, kinds[kind])
	trainer, _, _ := strings.Cut(kind, "-")
	m := mustNew(t, trainer, (&corridor{}).Spec(), settings)
	if err := m.Train(t.Context(), &corridor{}, trainers.Training{Steps: steps}); err != nil {
		t.Fatal(err)
	}
	return m
}

func encode(t testing.TB, m *trainers.Model) []byte {
	t.Helper()
	content, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestStoredModelsOfEveryVersionOpenAndResume(t *testing.T) {
	for kind := range kinds {
		path := filepath.Join("testdata", "v1-"+kind+".safetensors")
		if *writeSamples {
			if err := trained(t, kind, 4000).Save(path); err != nil {
				t.Fatal(err)
			}
		}
		m, err := trainers.Load(path)
		if err != nil || m.Bind((&corridor{}).Spec()) != nil {
			t.Fatal(err)
		}
		last := corridorView(cells - 1)
		if m.Act(&last) != 1 || trainers.ValuesOf(m, &last)[1] < 0.9 || m.Info().Steps != 4000 ||
			len(m.Curve().Rows) != 40 {
			t.Errorf("%s has the values %v after %d steps", path, trainers.ValuesOf(m, &last), m.Info().Steps)
		}
		err = m.Train(t.Context(), &corridor{}, trainers.Training{Steps: 4100})
		if err != nil || m.Info().Steps != 4100 {
			t.Errorf("%s resumed to step %d: %v", path, m.Info().Steps, err)
		}
	}
}

// A DQN's replay is not stored, so this holds for the others only.
func TestResumingFromAFileEqualsGoingOn(t *testing.T) {
	for _, kind := range []string{"qtable", "qtable-tiles", "bandit", "bandit-logistic"} {
		m := trained(t, kind, 640)
		loaded, err := trainers.Decode(encode(t, m))
		if err != nil {
			t.Fatal(err)
		}
		more := trainers.Training{Steps: 1500}
		err = errors.Join(m.Train(t.Context(), &corridor{}, more), loaded.Train(t.Context(), &corridor{}, more))
		if err != nil {
			t.Fatal(err)
		}
		for cell := range cells {
			o := corridorView(cell)
			if a, b := trainers.ValuesOf(m, &o), trainers.ValuesOf(loaded, &o); a[0] != b[0] || a[1] != b[1] {
				t.Errorf("%s: cell %d has %v, and %v after a save", kind, cell, a, b)
			}
		}
	}
}

// actingPart returns a model's file with only what the manual says that acting needs.
func actingPart(t *testing.T, m *trainers.Model, metadata ...string) []byte {
	t.Helper()
	whole, err := safetensors.Decode(encode(t, m))
	if err != nil {
		t.Fatal(err)
	}
	part := safetensors.New()
	for _, key := range append(metadata, "format_version", "env", "trainer", "agents") {
		part.Metadata[key] = whole.Metadata[key]
	}
	needed := regexp.MustCompile(`\.(states|q|tiles|(logit_)?weights|weight|bias)$`)
	for _, name := range slices.DeleteFunc(whole.Names(), func(name string) bool { return !needed.MatchString(name) }) {
		copyTensor[float32](whole, part, name)
		copyTensor[float64](whole, part, name)
		copyTensor[uint64](whole, part, name)
	}
	content, err := part.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// copyTensor does nothing if the tensor is of another type.
func copyTensor[T safetensors.Element](from, to *safetensors.File, name string) {
	if values, err := safetensors.Get[T](from, name); err == nil {
		safetensors.Put(to, name, values, from.Shape(name)...)
	}
}

func TestAModelPlaysAndTrainsOnWithOnlyWhatActingNeeds(t *testing.T) {
	for kind := range kinds {
		m := trained(t, kind, 1000)
		metadata := []string{"hyperparameters"}
		if kind == "dqn" {
			metadata = nil
		}
		loaded, err := trainers.Decode(actingPart(t, m, metadata...))
		if err != nil || loaded.Bind((&corridor{}).Spec()) != nil {
			t.Fatalf("%s: %v", kind, err)
		}
		for cell := range cells {
			o := corridorView(cell)
			if want, got := trainers.ValuesOf(m, &o), trainers.ValuesOf(loaded, &o); !slices.Equal(got, want) {
				t.Errorf("%s: cell %d has %v, want %v", kind, cell, got, want)
			}
		}
		err = loaded.Train(t.Context(), &corridor{}, trainers.Training{Steps: 500})
		again, decodeErr := trainers.Decode(encode(t, loaded))
		if err != nil || decodeErr != nil || !again.Info().Pretrained {
			t.Errorf("%s is not marked as pretrained after more training: %v, %v", kind, err, decodeErr)
		}
	}
}

func TestBindNamesTheFeatureThatDiffers(t *testing.T) {
	spec := *(&corridor{}).Spec()
	spec.Agents = slices.Clone(spec.Agents)
	features := slices.Clone(spec.Agents[0].Features)
	want := fmt.Sprintf(`feature 1 is %q in the model and "other" here`, features[1].Name)
	features[1].Name = "other"
	spec.Agents[0].Features = features
	if err := trained(t, "dqn", 10).Bind(&spec); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

// The checksum is renewed, or no mutation would get past it.
func FuzzDecode(f *testing.F) {
	for kind := range kinds {
		f.Add(encode(f, trained(f, kind, 300)))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if file, err := safetensors.Decode(content); err == nil && file.Metadata != nil {
			content, _ = file.Encode()
		}
		m, err := trainers.Decode(bytes.Clone(content))
		if err != nil && !errors.Is(err, env.ErrInvalid) {
			t.Errorf("the error does not blame the input: %v", err)
		}
		if o := corridorView(1); err == nil && m.Bind((&corridor{}).Spec()) == nil && !o.Mask[m.Explore(&o)] {
			t.Error("a masked action was chosen")
		}
	})
}
