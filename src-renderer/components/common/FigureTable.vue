<script setup lang="ts">
import type { Cell } from '../../../src-shared/results/csv'
import { figureText } from '../../../src-shared/text'

defineProps<{ label: string; rows: Cell[][] }>()
</script>

<template>
  <div class="scroller">
    <table class="figures" :aria-label="label">
      <thead>
        <tr>
          <th v-for="(heading, n) in rows[0]" :key="n" scope="col" class="muted small" :title="String(heading)">
            {{ heading }}
          </th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="([name, ...cells], row) in rows.slice(1)" :key="row">
          <th scope="row" class="clip" :title="String(name)">
            <slot :text="name" :row>{{ name }}</slot>
          </th>
          <td v-for="(cell, n) in cells" :key="n">{{ figureText(cell, rows[0][n + 1]) }}</td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<style scoped>
.scroller {
  overflow: auto;
}
table {
  width: 100%;
  border-collapse: collapse;
}
th,
td {
  padding: 4px 0 4px 10px;
  font-weight: 450;
  text-align: right;
  white-space: nowrap;
}
th:first-child {
  max-width: 130px;
  padding-left: 0;
  text-align: left;
}
thead th {
  position: sticky;
  top: 0;
  background: var(--panel);
  vertical-align: bottom;
  white-space: normal;
}
tbody tr {
  border-top: 1px solid var(--line);
}
</style>
