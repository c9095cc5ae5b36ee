package main

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

func TestAShortRunWritesTheSameLoadableModelsTwice(t *testing.T) {
	folders := []string{t.TempDir(), t.TempDir()}
	for _, folder := range folders {
		err := errors.Join(os.Mkdir(filepath.Join(folder, "slots"), 0o700), os.Mkdir(filepath.Join(folder, "chunks"), 0o700))
		if err == nil {
			err = pretrain(8, 1, folder)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, family := range families {
		for _, file := range family.files {
			first, _ := os.ReadFile(filepath.Join(folders[0], file))
			second, _ := os.ReadFile(filepath.Join(folders[1], file))
			_, err := slots.LoadModel(first)
			if family.envID == chunks.EnvID {
				_, err = family.features.LoadNetwork(first, family.envID)
			}
			if err != nil || !bytes.Equal(first, second) {
				t.Errorf("%s gives %v, or differs between the runs", file, err)
			}
		}
	}
}

// Each family has a unit of its own, in which both an example's age and its wait are measured.
func TestBothFamiliesDescribeTheSameWaits(t *testing.T) {
	found := newObserver().observe(3)
	compared := 0
	for i, slot := range found[slotFamily] {
		var waitsOverAge [len(families)]float64
		inRange := !math.IsInf(float64(slot.wait), 1)
		for family := range families {
			e := found[family][i]
			age := float64(e.features[inference.IndexOf(families[family].features.List, "age")].Value())
			waitsOverAge[family] = float64(e.wait) / math.Exp2(4*age)
			inRange = inRange && math.Abs(age) < 3
		}
		if !inRange {
			continue
		}
		compared++
		// Each age is rounded by up to 3.5%.
		if math.Abs(waitsOverAge[slotFamily]/waitsOverAge[chunkFamily]-1) > 0.08 {
			t.Fatalf("example %d waits %v times its age", i, waitsOverAge)
		}
	}
	if compared < 100 {
		t.Errorf("only %d examples were compared", compared)
	}
}
