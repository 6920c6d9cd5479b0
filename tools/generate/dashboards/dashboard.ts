import * as bargauge from "@grafana/grafana-foundation-sdk/bargauge";
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as grafana from "@grafana/grafana-foundation-sdk/dashboard";
import * as prometheus from "@grafana/grafana-foundation-sdk/prometheus";
import * as stat from "@grafana/grafana-foundation-sdk/stat";
import * as table from "@grafana/grafana-foundation-sdk/table";
import * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";

const DATASOURCE = { type: "prometheus", uid: "${datasource}" };
const GRID_WIDTH = 24;

/** The matchers that apply a dashboard's variables. */
export const CHOSEN = 'namespace=~"$namespace", cluster=~"$cluster"';

export interface Panel {
  type: keyof typeof TYPES;
  title: string;
  description: string;
  /** One of Grafana's unit ids. */
  unit: string;
  query: string;
  /** The name of a series, or of a table's value column. */
  legend?: string;
  /** The colour from each value upwards. Below the first it is `base`, by default green. */
  colors?: { base?: string; from: [number, string][] };
  max?: number;
}

export interface Dashboard {
  name: string;
  title: string;
  description: string;
  /** Each section is lines of panels. The panels of a line share its width. */
  sections: Record<string, Panel[][]>;
}

const lastValue = () => new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]);

const lines = () =>
  new timeseries.PanelBuilder()
    .min(0)
    .fillOpacity(10)
    .legend(new common.VizLegendOptionsBuilder().showLegend(true).displayMode(common.LegendDisplayMode.List))
    .tooltip(
      new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.Descending),
    );

const TYPES = {
  lines,
  stacked: () => lines().fillOpacity(40).stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal)),
  number: () => new stat.PanelBuilder().reduceOptions(lastValue()).graphMode(common.BigValueGraphMode.None),
  bars: () =>
    new bargauge.PanelBuilder().min(0).reduceOptions(lastValue()).orientation(common.VizOrientation.Horizontal),
  table: ({ legend = "Value" }: Panel) =>
    new table.PanelBuilder()
      .noValue("None")
      .withTransformation({
        id: "organize",
        options: { excludeByName: { Time: true }, renameByName: { Value: legend } },
      })
      .sortBy([new common.TableSortByFieldStateBuilder().displayName(legend).desc(true)]),
};

function queryOf({ type, query, legend = "__auto" }: Panel) {
  const builder = new prometheus.DataqueryBuilder().refId("A").datasource(DATASOURCE).expr(query);
  if (type === "table") return builder.instant().format(prometheus.PromQueryFormat.Table);
  return (type === "lines" || type === "stacked" ? builder.range() : builder.instant()).legendFormat(legend);
}

function panelOf(panel: Panel) {
  const { base = "green", from = [] } = panel.colors ?? {};
  const steps = [{ value: null, color: base }, ...from.map(([value, color]) => ({ value, color }))];
  const builder = TYPES[panel.type](panel)
    .title(panel.title)
    .description(panel.description)
    .unit(panel.unit)
    .datasource(DATASOURCE)
    .height(panel.type === "number" ? 4 : 8)
    .thresholds(new grafana.ThresholdsConfigBuilder().mode(grafana.ThresholdsMode.Absolute).steps(steps))
    .withTarget(queryOf(panel));
  return panel.max === undefined ? builder : builder.max(panel.max);
}

const labelVariable = (name: string, label: string, matchers: string) =>
  new grafana.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATASOURCE)
    .query(`label_values(shardwright_cluster_reachable${matchers}, ${name})`)
    .refresh(grafana.VariableRefresh.OnTimeRangeChanged)
    .sort(grafana.VariableSort.AlphabeticalAsc)
    .multi(true)
    .includeAll(true)
    .allValue(".+")
    .current({ text: "All", value: "$__all" });

export function dashboardJson({ name, title, description, sections }: Dashboard) {
  const dashboard = new grafana.DashboardBuilder(`Shardwright / ${title}`)
    .uid(`shardwright-${name}`)
    .description(description)
    .tags(["shardwright"])
    .time({ from: "now-24h", to: "now" })
    .refresh("1m")
    .tooltip(grafana.DashboardCursorSync.Crosshair)
    .link(
      new grafana.DashboardLinkBuilder("Shardwright")
        .type(grafana.DashboardLinkType.Dashboards)
        .tags(["shardwright"])
        .includeVars(true)
        .keepTime(true),
    )
    .withVariable(new grafana.DatasourceVariableBuilder("datasource").label("Data source").type("prometheus"))
    .withVariable(labelVariable("namespace", "Namespace", ""))
    .withVariable(labelVariable("cluster", "Cluster", '{namespace=~"$namespace"}'));

  let id = 0;
  for (const [heading, panelLines] of Object.entries(sections)) {
    dashboard.withRow(new grafana.RowBuilder(heading).id(++id));
    for (const line of panelLines) {
      for (const panel of line)
        dashboard.withPanel(
          panelOf(panel)
            .id(++id)
            .span(GRID_WIDTH / line.length),
        );
    }
  }
  return JSON.stringify(dashboard.build(), null, 2);
}
