import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.opensearch.common.logging.LogConfigurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.plugins.PluginInfo;

/** Runs an OpenSearch node for each configuration folder in the arguments, all in this JVM. */
public final class SharedJvm {
  /** Takes its modules from the class path, since each node would otherwise load and compile copies of its own. */
  private static final class SharingNode extends Node {
    SharingNode(Environment environment, List<PluginInfo> modules) {
      super(environment, modules, true);
    }
  }

  public static void main(String[] configFolders) {
    try {
      LogConfigurator.registerErrorListener();
      LogConfigurator.setNodeName("shared");
      LogConfigurator.configure(environmentOf(configFolders[0]));
      List<PluginInfo> modules = new ArrayList<>();
      for (var folder : Path.of(System.getProperty("modules")).toFile().listFiles()) {
        modules.add(PluginInfo.readFromProperties(folder.toPath()));
      }
      for (String folder : configFolders) {
        new SharingNode(environmentOf(folder), modules).start();
      }
      // The nodes' own threads are daemons, which would not keep the JVM up.
      Thread.currentThread().join();
    } catch (Throwable error) {
      error.printStackTrace();
      System.exit(1);
    }
  }

  /** The node's home is the folder above its configuration, where it finds no modules to load. */
  private static Environment environmentOf(String configFolder) {
    Path config = Path.of(configFolder);
    Settings settings = Settings.builder()
        .put("path.home", config.getParent().toString())
        // A node's start would otherwise wait for an election, which needs the nodes that start after it.
        .put("discovery.initial_state_timeout", "0s")
        .build();
    return InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), config, () -> "node");
  }
}
