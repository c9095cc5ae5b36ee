package cli

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/curve"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// curveFlags are the flags of curve.
type curveFlags struct {
	settingFlags
	runFlags
	plan      curve.Plan
	unit      string
	hitRatios []string
}

func curveCommand() *cobra.Command {
	var c curveFlags
	command := &cobra.Command{
		Use:   "curve [ENV] --trace FILE",
		Short: "Show the miss ratio at every size, and the size for a hit ratio",
		Long: `Show the miss ratio at every size of cache, and the size that a hit ratio needs.
LRU's curve is exact. Other policies run at about 20 sizes, and on a large trace
they play samples of the keys, with the error stated.
The environment is ` + traceEnv + ` unless named. For a language model's
prompts, name ` + promptEnv + `.`,
		Example: `  cachegym curve --trace requests.csv
  cachegym curve --trace requests.csv --policy lru,s3fifo,dqn --hit-ratio 0.9
  cachegym curve --trace monitor.log --server redis --hit-ratio 0.9
  cachegym curve --trace access.log --unit bytes --format html > curve.html
  cachegym curve ` + promptEnv + ` --trace prompts.jsonl --set bytes_per_token=96KiB --hit-ratio 0.8`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: completeEnv,
		RunE: c.draw,
	}
	flags := command.Flags()
	flags.StringSliceVar(&c.plan.Policies, "policy", nil,
		"baselines, trainers or model files, joined by commas; unless set, a few strong baselines or the server's own")
	flags.StringSliceVar(&c.hitRatios, "hit-ratio", nil,
		"find the smallest size that reaches this `share` of hits, or each in a comma list")
	flags.StringVar(&c.unit, "unit", curve.CountUnit(traceEnv),
		"what the sizes count: objects (in a prefix cache, blocks) or bytes")
	flags.BoolVar(&c.plan.Exact, "exact", false, "replay the whole of even a large trace")
	c.settingFlags.add(command)
	flags.Lookup("capacity").Usage = "the `sizes` to show, joined by commas; chosen from LRU's curve unless set"
	flags.Int64Var(&c.plan.Seed, "seed", experiment.FirstSeed, "the seed of the policies that draw random numbers")
	c.runFlags.add(command)
	completeWith(command, "unit", curve.CountUnit(traceEnv), curve.CountUnit(promptEnv), curve.Bytes)
	return command
}

func (c *curveFlags) draw(command *cobra.Command, args []string) error {
	err := c.parse(command, args)
	if err != nil {
		return err
	}
	bar := progress{command: command}
	c.plan.SetupFor = c.setupFor
	c.plan.Note = noter(command)
	c.plan.Progress = func(finished, total int) {
		bar.showRuns(finished, total, float64(finished)/float64(total))
	}
	result, err := c.plan.Run(command.Context())
	bar.close()
	if errors.Is(err, experiment.ErrNoLog) {
		return env.Invalidf("%w, so it has no curve; give leaderboard a list, as in --capacity 1%%,5%%,20%%", err)
	}
	if err != nil {
		return err
	}
	return result.Write(command.OutOrStdout(), c.format)
}

func (c *curveFlags) parse(command *cobra.Command, args []string) error {
	flags := command.Flags()
	err := cmp.Or(
		c.settingFlags.parse(),
		c.check(command),
		checkRange(flags, "seed", c.plan.Seed, 0, maxSeed),
	)
	if err != nil {
		return err
	}
	c.plan.Env, err = c.takeArguments(args)
	if err != nil {
		return err
	}
	if flags.Changed("unit") {
		c.plan.Unit = c.unit
		err = checkChoice("unit", c.unit, curve.CountUnit(c.plan.Env), curve.Bytes)
	}
	if err != nil {
		return err
	}
	if len(c.traces) != 1 {
		return env.Invalidf("a curve is that of one log; give --trace once, with a file or a folder")
	}
	for _, text := range c.hitRatios {
		hitRatio, err := parseHitRatio(text)
		if err != nil {
			return err
		}
		c.plan.HitRatios = append(c.plan.HitRatios, hitRatio)
	}
	list, isTyped := c.options["capacity"]
	if isTyped {
		c.plan.Capacities, err = experiment.SplitCapacities(list)
	}
	for i, name := range c.plan.Policies {
		c.plan.Policies[i] = strings.TrimSpace(name)
	}
	c.plan.Options = experiment.MergeSettings(c.options, map[string]string{"trace": c.traces[0]})
	c.plan.Hyperparameters = c.parameters
	c.plan.Threads = c.runner.Threads
	return err
}

// parseHitRatio reads 0.9 or 90%.
func parseHitRatio(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if isPercent {
		number += "e-2"
	}
	hitRatio, err := strconv.ParseFloat(number, 64)
	isShare := 0 < hitRatio && hitRatio <= 1
	if err != nil || !isShare {
		return 0, env.Invalidf("--hit-ratio %q is not a share; use one above 0 and up to 1, as in 0.9 or 90%%", text)
	}
	return hitRatio, nil
}
