// As start.js, after it has set up Express and pg. It neither listens nor connects.
const express = require('express');
const { Pool } = require('pg');

const pool = new Pool();
express().get('/', async (request, response) => response.json(await pool.query('SELECT 1')));
require('./start');
