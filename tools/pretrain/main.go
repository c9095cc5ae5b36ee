// Command pretrain makes the weights that the learned policies of the slot and chunk caches start from, or with
// -prompts those of the prefix cache. It reads no trace: every workload is drawn at random.
//
//	go run ./tools/pretrain internal/policies
//
// A generated workload's future is known, so each example is labelled with the true time to its object's
// next request. For each kind of features, a large teacher learns from those labels. The shipped networks
// then learn from their teacher, whose answers have far less noise.
package main

import (
	"flag"
	"log"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	_ "github.com/cachegym/cachegym/envs/chunkcache"
	_ "github.com/cachegym/cachegym/envs/prefixcache"
	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/tools/internal/startmodel"
)

// teacherWidths are those of its hidden layers.
var teacherWidths = []int{112, 64}

// A family is the networks that share a teacher.
type family struct {
	// features are the teacher's. Those of each student are the first of them.
	features *reuse.FeatureSet
	envID    string
	// files maps each preset to the file of its weights.
	files map[string]string
	// unseen are the features that the workloads do not vary, or that say nothing of the next request.
	unseen []string
	// closeRange is how many octaves a candidate's rate may be from that of the victims, and still matter.
	closeRange float32
}

const (
	slotFamily = iota
	chunkFamily
)

var families = [...]family{
	slotFamily: {
		features: reuse.Rich,
		envID:    slots.EnvID,
		files:    map[string]string{"dqn": "slots/rich.safetensors", "dqn-small": "slots/compact.safetensors"},
		// What a size says is learned online.
		unseen:     []string{"size", "log_cost"},
		closeRange: 2,
	},
	chunkFamily: {
		features: reuse.Blended,
		envID:    chunks.EnvID,
		files:    map[string]string{"dqn": "chunks/start.safetensors"},
		unseen:   []string{"log_cost"},
		// The gains of chunks differ widely, so rates that are far apart compete.
		closeRange: 4,
	},
}

func main() {
	workloads := flag.Int("workloads", 20_000, "workloads to draw examples from")
	passes := flag.Int("passes", 5, "passes of each network through the examples")
	forPrompts := flag.Bool("prompts", false, "train for the prefix cache")
	flag.Parse()
	if flag.NArg() != 1 || *workloads < 1 || *passes < 1 {
		log.Fatal("name the folder to write to, and give -workloads and -passes at least 1")
	}
	train := pretrain
	if *forPrompts {
		train = pretrainPrompts
	}
	err := train(*workloads, *passes, flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
}

func pretrain(workloads, passes int, folder string) error {
	var group errgroup.Group
	for i, examples := range drawExamples(workloads) {
		log.Printf("drew %d examples for %s", len(examples), families[i].envID)
		group.Go(func() error { return families[i].teach(examples, passes, folder) })
	}
	return group.Wait()
}

func pretrainPrompts(workloads, passes int, folder string) error {
	examples := drawPromptExamples(workloads)
	log.Printf("drew %d examples for %s", len(examples), promptFamily.envID)
	return promptFamily.teach(examples, passes, folder)
}

// teach trains the teacher and then the students, and writes their models.
func (f *family) teach(examples []example, passes int, folder string) error {
	presets := map[string]*startmodel.Preset{}
	// All of a family's presets have the same horizons.
	var horizons []float32
	for name, file := range f.files {
		preset, err := startmodel.Lookup(f.envID, name)
		if err != nil {
			return err
		}
		presets[filepath.Join(folder, file)] = preset
		horizons = horizonsOf(preset)
	}
	labels := trueLabels(examples, horizons)
	teacher := f.newLearner(len(f.features.List), teacherWidths, horizons)
	teacher.fit(examples, labels, passes)
	teacher.relabel(examples, labels)

	var group errgroup.Group
	for path, preset := range presets {
		group.Go(func() error {
			student := f.newLearner(preset.Agent.Candidates.Width, preset.Hidden(), horizons)
			student.fit(examples, labels, passes)
			onlineBatch := int(preset.Numbers("batch")[0])
			student.measureMoments(examples, onlineBatch)
			return preset.Save(path, student.network, student.adam)
		})
	}
	return group.Wait()
}

// horizonsOf returns those of a preset, in units.
func horizonsOf(preset *startmodel.Preset) []float32 {
	var horizons []float32
	for _, multiple := range preset.Numbers("horizons") {
		horizons = append(horizons, reuse.Horizon*float32(multiple))
	}
	return horizons
}
