package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/configs"
)

type partsKey struct{}

// WithParts returns a context under which every command knows a program's own parts.
func WithParts(ctx context.Context, parts configs.Parts) context.Context {
	return context.WithValue(ctx, partsKey{}, parts)
}

func partsOf(cmd *cobra.Command) configs.Parts {
	parts, _ := cmd.Root().Context().Value(partsKey{}).(configs.Parts) // rtcgym itself has none
	return parts
}
