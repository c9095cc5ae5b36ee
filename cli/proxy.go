package cli

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/proxy"
)

const defaultAdminAddress, freeLoopbackPort = "127.0.0.1:8472", "127.0.0.1:0"

type proxyFlags struct {
	config                            proxy.Config
	address, adminAddress             string
	capacity, chunkSize, buffer, rate string
	authorities                       string
	lifetime                          time.Duration
	options                           []string
}

func proxyCommand() *cobra.Command {
	var p proxyFlags
	command := &cobra.Command{
		Use:   "proxy --origin URL --dir DIR --capacity SIZE",
		Short: "Cache large objects in front of an HTTP or S3 server",
		Long: `Cache large objects in front of an HTTP or S3 server, and keep the chunks that spare
clients the most waiting, or the origin the most bytes.

The node's URL goes to standard output, and then that for purges and metrics. Its log goes
to standard error.

An s3:// origin takes its keys from $AWS_ACCESS_KEY_ID, $AWS_SECRET_ACCESS_KEY and
$AWS_SESSION_TOKEN.`,
		Example: `  cachegym proxy --origin https://videos.example.org --dir chunks --capacity 10GiB
  cachegym proxy --origin s3://media/films --s3-endpoint http://127.0.0.1:7480 \
    --dir chunks --capacity 10GiB --access-log access.csv --learn`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return p.serve(command) },
	}
	p.add(command.Flags())
	for _, name := range []string{"origin", "dir", "capacity"} {
		cobra.CheckErr(command.MarkFlagRequired(name)) // This fails only for a flag that does not exist.
	}
	return command
}

func (p *proxyFlags) add(flags *pflag.FlagSet) {
	c := &p.config
	flags.SortFlags = false
	flags.StringVar(&c.Origin, "origin", "", "the `URL` to cache: http://, https:// or s3://BUCKET/PREFIX")
	flags.StringVar(&p.address, "addr", "127.0.0.1:8471", "where to listen; port 0 takes a free one")
	flags.StringVar(&c.Dir, "dir", "", "the `DIR` of the store")
	flags.StringVar(&p.capacity, "capacity", "", "the `SIZE` of the store, as in 10GiB")
	flags.StringVar(&p.chunkSize, "chunk-size", "1MiB", "the `SIZE` of a chunk")
	flags.StringVar(&c.Policy, "policy", "dqn", "the learned policy, a baseline such as lru or lfu, or a model's file")
	flags.StringVar(&c.Objective, "objective", "stall", "what the policy saves: stall, or origin-bytes")
	flags.StringVar(&p.rate, "rate", "3MiB",
		"what a client consumes in a second, where CMCD does not say, as in 1MiB or 8Mbit")
	flags.StringArrayVar(&p.options, "set", nil, "an option of chunkcache-v0 as `KEY=VALUE`, as in t_ini=2")
	flags.BoolVar(&c.Learn, "learn", false, "go on training the model, and save it")
	flags.StringVar(&c.ModelFile, "out", "", "the `FILE` for that; model.safetensors in --dir unless set")
	flags.StringVar(&c.AccessLog, "access-log", "", "add a row for each request to `FILE`, which --trace reads")
	flags.DurationVar(&p.lifetime, "lifetime", 0,
		"how long a response is fresh if it does not say; a tenth of the object's age unless set")
	flags.DurationVar(&c.StaleIfError, "stale-if-error", 0,
		"how long a stale response stands in for an error of the origin, if it does not say")
	flags.StringSliceVar(&c.FollowRedirects, "follow-redirects", nil,
		"follow redirects to these `HOSTS`, as in cdn.example.org,*.example.net:8443, and cache the bodies")
	flags.StringSliceVar(&c.IgnoreQuery, "ignore-query", nil,
		"leave these `NAMES` of a query out of the key, and still send them on")
	flags.StringVar(&p.buffer, "buffer", "64MiB", "the `SIZE` of the memory for chunks on their way")
	flags.DurationVar(&c.OriginTimeout, "origin-timeout", 30*time.Second, "how long the origin may stay silent")
	flags.StringVar(&p.authorities, "origin-ca", "", "a PEM `FILE` of the authorities to trust for the origin")
	flags.StringVar(&c.S3Endpoint, "s3-endpoint", "", "the `URL` of the S3 server; $AWS_ENDPOINT_URL unless set")
	flags.StringVar(&c.S3Region, "s3-region", "", "its region; $AWS_REGION or us-east-1 unless set")
	flags.BoolVar(&c.S3API, "s3-api", false, "speak S3 to clients, read-only; the token is their secret key")
	flags.StringVar(&c.Token, "token", "", "what clients must send; $CACHEGYM_PROXY_TOKEN unless set")
	flags.BoolVar(&c.Public, "public", false, "serve an s3:// origin beyond loopback without a token")
	flags.StringVar(&p.adminAddress, "admin-addr", "",
		"where to listen for purges and metrics; "+defaultAdminAddress+" or a free port unless set")
	flags.StringVar(&c.AdminToken, "admin-token", "",
		"what those must send, needed beyond loopback; $CACHEGYM_ADMIN_TOKEN unless set")
}

func (p *proxyFlags) serve(command *cobra.Command) error {
	c := &p.config
	c.Options = map[string]string{}
	err := cmp.Or(
		p.check(command.Flags()),
		p.readAmounts(),
		p.readAuthorities(),
		addPairs(c.Options, "--set", p.options),
	)
	if err != nil {
		return err
	}
	if command.Flags().Changed("lifetime") {
		c.Lifetime = &p.lifetime
	}
	p.readEnvironment()
	c.Logger = slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
	clients, err := net.Listen("tcp", p.address)
	if err != nil {
		return env.Invalidf("cannot listen on %s: %w; choose another --addr, as in 127.0.0.1:8471", p.address, err)
	}
	admin, err := p.listenForAdmin()
	if err != nil {
		_ = clients.Close()
		return env.Invalidf("cannot listen on %s: %w; choose another --admin-addr, as in %s",
			p.adminAddress, err, defaultAdminAddress)
	}
	c.Ready = func() {
		savesOnInterrupt.Store(true)
		fmt.Fprintf(command.OutOrStdout(), "http://%s\nhttp://%s\n", clients.Addr(), admin.Addr())
	}
	return proxy.Serve(command.Context(), clients, admin, *c)
}

// check refuses the flags that would be ignored, or taken for something else.
func (p *proxyFlags) check(flags *pflag.FlagSet) error {
	for _, name := range []string{"s3-endpoint", "s3-region", "public"} {
		if flags.Changed(name) && !strings.HasPrefix(strings.ToLower(p.config.Origin), "s3:") {
			return env.Invalidf("--%s is for an s3:// origin; leave it out, or pass --origin s3://BUCKET", name)
		}
	}
	switch {
	case p.config.OriginTimeout == 0:
		return env.Invalidf("--origin-timeout cannot be 0; give a time such as 30s or 1h")
	case p.lifetime < 0:
		return env.Invalidf("--lifetime %v is negative; give a time such as 1h, or 0", p.lifetime)
	case flags.Changed("follow-redirects") && len(p.config.FollowRedirects) == 0:
		return env.Invalidf("--follow-redirects is empty; give a host such as cdn.example.org, or leave it out")
	case flags.Changed("ignore-query") && len(p.config.IgnoreQuery) == 0:
		return env.Invalidf("--ignore-query is empty; give a name such as Signature, or leave it out")
	case p.config.AccessLog == "-":
		return env.Invalidf("--access-log cannot be standard output; name a file")
	}
	return nil
}

// listenForAdmin lets several nodes run on one machine with only --addr to tell them apart.
func (p *proxyFlags) listenForAdmin() (net.Listener, error) {
	if p.adminAddress != "" {
		return net.Listen("tcp", p.adminAddress)
	}
	if !strings.HasSuffix(p.address, ":0") {
		listener, err := net.Listen("tcp", defaultAdminAddress)
		if err == nil {
			return listener, nil
		}
		p.config.Logger.Warn("purges and metrics take a free port; choose one with --admin-addr", "cause", err)
	}
	return net.Listen("tcp", freeLoopbackPort)
}

func (p *proxyFlags) readEnvironment() {
	c := &p.config
	c.Token = cmp.Or(c.Token, os.Getenv("CACHEGYM_PROXY_TOKEN"))
	c.AdminToken = cmp.Or(c.AdminToken, os.Getenv("CACHEGYM_ADMIN_TOKEN"))
	c.S3Endpoint = cmp.Or(c.S3Endpoint, os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"))
	c.S3Region = cmp.Or(c.S3Region, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	c.S3AccessKey = os.Getenv("AWS_ACCESS_KEY_ID")
	c.S3SecretKey = os.Getenv("AWS_SECRET_ACCESS_KEY")
	c.S3SessionToken = os.Getenv("AWS_SESSION_TOKEN")
}

func (p *proxyFlags) readAmounts() error {
	c := &p.config
	var capacityErr, chunkErr, bufferErr, rateErr error
	c.Capacity, capacityErr = parseSize("capacity", p.capacity)
	c.ChunkSize, chunkErr = parseSize("chunk-size", p.chunkSize)
	c.Buffer, bufferErr = parseSize("buffer", p.buffer)
	c.Rate, rateErr = parseRate(p.rate)
	return cmp.Or(capacityErr, chunkErr, bufferErr, rateErr)
}

func parseSize(flag, text string) (int64, error) {
	size, err := workload.ParseCapacity(text)
	var bytes int64
	if err == nil && size.Unit == workload.Bytes {
		bytes, _ = size.Resolve(0, 1) // It is 0 on an error.
	}
	if bytes == 0 {
		return 0, env.Invalidf(
			"--%s %q is not a size; give one above 0 with its unit, as in 512KiB or 10GiB", flag, text)
	}
	return bytes, nil
}

// bitRate also takes "Mb" for bits, where a size would ignore the case and read bytes.
var bitRate = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?([kKMG]?)(?:bit|bps|b)$`)

// parseRate returns bytes a second.
func parseRate(text string) (float64, error) {
	const bitsPerByte = 8
	prefixes := map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
	amount := strings.TrimSuffix(text, "/s")
	var rate float64
	parts := bitRate.FindStringSubmatch(amount)
	if parts != nil {
		number, _ := strconv.ParseFloat(parts[1], 64) // The pattern admits only numbers.
		rate = number * prefixes[parts[2]] / bitsPerByte
	} else if strings.HasSuffix(amount, "B") {
		bytes, _ := parseSize("rate", amount) // It is 0 on an error.
		rate = float64(bytes)
	}
	if rate == 0 {
		return 0, env.Invalidf("--rate %q is not a rate; give bytes or bits for a second, as in 1MiB or 8Mbit", text)
	}
	return rate, nil
}

func (p *proxyFlags) readAuthorities() error {
	if p.authorities == "" {
		return nil
	}
	content, err := os.ReadFile(p.authorities)
	if err != nil {
		return env.Invalidf("cannot read --origin-ca: %w; check the path", err)
	}
	p.config.OriginRoots = x509.NewCertPool()
	if !p.config.OriginRoots.AppendCertsFromPEM(content) {
		return env.Invalidf("--origin-ca %s holds no certificate; give a PEM file", p.authorities)
	}
	return nil
}
