// Judges Kubernetes objects as deployment tools do: by kstatus, as Flux and Helm, and by a Lua script, as Argo CD.
// It reads {"script", "objects"} from standard input, and prints a verdict for each object.
package main

import (
	"encoding/json"
	"log"
	"os"

	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
)

func toLua(state *lua.LState, value any) lua.LValue {
	table := state.NewTable()
	switch typed := value.(type) {
	case map[string]any:
		for key, member := range typed {
			table.RawSetString(key, toLua(state, member))
		}
	case []any:
		for _, item := range typed {
			table.Append(toLua(state, item))
		}
	case string:
		return lua.LString(typed)
	case int64:
		return lua.LNumber(typed)
	case float64:
		return lua.LNumber(typed)
	case bool:
		return lua.LBool(typed)
	default:
		return lua.LNil
	}
	return table
}

func byScript(script string, object *unstructured.Unstructured) string {
	// Argo CD withholds most of Lua's libraries.
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetGlobal("obj", toLua(state, object.Object))
	if err := state.DoString(script); err != nil {
		log.Fatal(err)
	}
	return state.GetField(state.Get(-1), "status").String()
}

func main() {
	var input struct {
		Script  string
		Objects []*unstructured.Unstructured
	}
	if err := json.NewDecoder(os.Stdin).Decode(&input); err != nil {
		log.Fatal(err)
	}
	verdicts := [][]string{}
	for _, object := range input.Objects {
		result, err := status.Compute(object)
		if err != nil {
			log.Fatal(err)
		}
		verdicts = append(verdicts, []string{string(result.Status), byScript(input.Script, object)})
	}
	if err := json.NewEncoder(os.Stdout).Encode(verdicts); err != nil {
		log.Fatal(err)
	}
}
