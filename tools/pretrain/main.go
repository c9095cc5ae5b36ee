// Command pretrain makes the weights that dqn and dqn-small start from on slotcache-sampled-v0. It
// reads no trace: every workload is drawn at random.
//
//	go run ./tools/pretrain internal/policies/slots
//
// A generated workload's future is known, so each example is labelled with the true time to its object's
// next request. A large teacher learns from those labels. The two shipped networks then learn from the
// teacher, whose answers have far less noise.
package main

import (
	"flag"
	"log"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/tools/internal/startmodel"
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
			onlineBatch := int(s.preset.Numbers("batch")[0])
			s.measureMoments(examples, onlineBatch)
			path := filepath.Join(folder, s.preset.Options["features"]+".safetensors")
			return s.preset.Save(path, s.network, s.adam)
		})
	}
	return group.Wait()
}

// student is a learner in the shape of a preset's network.
type student struct {
	*learner
	preset *startmodel.Preset
}

func newStudent(name string) (*student, error) {
	preset, err := startmodel.Lookup(slots.EnvID, name)
	if err != nil {
		return nil, err
	}
	var horizons []float32
	for _, multiple := range preset.Numbers("horizons") {
		horizons = append(horizons, reuse.Horizon*float32(multiple))
	}
	return &student{learner: newLearner(preset.Agent.Candidates.Width, preset.Hidden(), horizons), preset: preset}, nil
}
