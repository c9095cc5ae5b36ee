// Command pretrain makes the weights that dqn and dqn-small start from on slotcache-sampled-v0. It
// reads no trace: every workload is drawn at random.
//
//	go run ./tools/pretrain internal/policies/learned
//
// A generated workload's future is known, so each example is labelled with the true time to its object's
// next request. A large teacher learns from those labels. The two shipped networks then learn from the
// teacher, whose answers have far less noise.
package main

import (
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/learned"
	"github.com/cachegym/cachegym/trainers"
)

// teacherWidths are those of its hidden layers.
var teacherWidths = []int{112, 64}

// students are the presets that get starting weights.
var students = []string{"dqn", "dqn-small"}

func main() {
	workloads := flag.Int("workloads", 20_000, "workloads to draw examples from")
	passes := flag.Int("passes", 5, "passes of each network through the examples")
	flag.Parse()
	if flag.NArg() != 1 || *workloads < 1 || *passes < 1 {
		log.Fatal("name the folder to write to, and give -workloads and -passes at least 1")
	}
	examples := drawExamples(*workloads)
	log.Printf("drew %d examples", len(examples))
	err := teach(examples, *passes, flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
}

// teach trains the teacher and then the students, and writes their models.
func teach(examples []example, passes int, folder string) error {
	var pupils []*student
	for _, preset := range students {
		s, err := newStudent(preset)
		if err != nil {
			return err
		}
		pupils = append(pupils, s)
	}
	horizons := pupils[0].horizons
	labels := trueLabels(examples, horizons)
	teacher := newLearner(width, teacherWidths, horizons)
	teacher.fit(examples, labels, passes)
	teacher.relabel(examples, labels)

	var group errgroup.Group
	for _, s := range pupils {
		group.Go(func() error {
			s.fit(examples, labels, passes)
			s.measureMoments(examples, s.onlineBatch)
			return s.save(filepath.Join(folder, s.features+".safetensors"))
		})
	}
	return group.Wait()
}

// student is a learner in the shape of a preset's network.
type student struct {
	*learner
	features, agent string
	onlineBatch     int
	// model is the preset's own, untrained.
	model *trainers.Model
}

func newStudent(name string) (*student, error) {
	d, err := env.Lookup(learned.EnvID)
	if err != nil {
		return nil, err
	}
	preset := d.Presets[slices.IndexFunc(d.Presets, func(p env.Preset) bool { return p.Name == name })]
	e, err := env.Make(learned.EnvID, preset.Options)
	if err != nil {
		return nil, err
	}
	settings := preset.Hyperparameters(e)
	model, err := trainers.New("dqn", e.Spec(), settings, 1)
	if err != nil {
		return nil, err
	}
	// The trainer has accepted these numbers.
	onlineBatch, _ := strconv.Atoi(settings["batch"])
	var hidden []int
	for text := range strings.SplitSeq(settings["hidden"], ",") {
		units, _ := strconv.Atoi(text)
		hidden = append(hidden, units)
	}
	var horizons []float32
	for text := range strings.SplitSeq(settings["horizons"], ",") {
		multiple, _ := strconv.ParseFloat(text, 32)
		horizons = append(horizons, learned.Horizon*float32(multiple))
	}
	agent := &e.Spec().Agents[0]
	return &student{
		learner:     newLearner(agent.Candidates.Width, hidden, horizons),
		features:    preset.Options["features"],
		agent:       agent.Name,
		onlineBatch: onlineBatch,
		model:       model,
	}, nil
}

// save writes the preset's model, with the learner's weights and the second moments of its gradients.
func (s *student) save(path string) error {
	content, err := s.model.Encode()
	if err != nil {
		return err
	}
	f, err := modelfile.Open(content)
	if err != nil {
		return err
	}
	prefix := s.agent + "."
	for i, layer := range s.network.Layers {
		weights, bias := modelfile.LayerTensors(i)
		safetensors.Put(f, prefix+weights, layer.Weights, layer.In, layer.Out)
		safetensors.Put(f, prefix+bias, layer.Bias)
	}
	safetensors.Put(f, prefix+"target", s.network.Parameters)
	safetensors.Put(f, prefix+modelfile.SmoothedTensor, s.network.Parameters)
	safetensors.Put(f, prefix+"adam.v", s.adam.V)
	safetensors.Put(f, prefix+"adam.steps", []uint64{uint64(s.adam.Steps)})
	content, err = f.Encode()
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, content)
}
